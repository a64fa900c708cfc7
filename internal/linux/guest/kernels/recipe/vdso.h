/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Reading the clock without a system call. */
#ifndef FAIRBED_VDSO_H
#define FAIRBED_VDSO_H

#include <linux/time.h>

/*
 * The page below the vDSO. Time stands still while a program runs, so what the
 * kernel wrote here before it let the program run is exact.
 */
struct time_page {
	struct __kernel_old_timespec monotonic, realtime;
	/* A program that spins on the clock uses these up, and then calls the kernel. */
	long readings_left;
};

/* Runs in the vDSO. Returns 0 if the caller must make the system call. */
static __always_inline int fairbed_read_clock(int clock, struct __kernel_old_timespec *time)
{
	const unsigned long page_size = 4096;
	unsigned long here;
	struct time_page *page;

	asm("lea 0(%%rip), %0" : "=r"(here));
	page = (struct time_page *)(here - here % page_size - page_size);
	if (page->readings_left <= 0 || (clock != CLOCK_MONOTONIC && clock != CLOCK_REALTIME))
		return 0;
	page->readings_left--;
	*time = clock == CLOCK_MONOTONIC ? page->monotonic : page->realtime;
	return 1;
}

#endif
