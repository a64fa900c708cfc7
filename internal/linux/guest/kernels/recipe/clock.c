// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* When virtual time passes, and how programs read it. */
#include <linux/init.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/time-internal.h>
#include <linux/timekeeping.h>

#include "hooks.h"
#include "vdso.h"

/*
 * Work takes no time. But a program that waits by spinning would then wait for
 * ever, so a system call takes SPIN_NS if it follows FREE_READINGS readings of
 * the clock, or if the guest has made FREE_CALLS since it was last idle. Both
 * are high, so that a little more or less work doesn't move the clock.
 */
#define SPIN_NS 1000
#define FREE_READINGS 256
#define FREE_CALLS 20000

static struct page *time_pages[2]; /* ends with NULL */
static unsigned long busy_calls;
static bool time_published;

/* The time that has passed in this way. */
static unsigned long spun_ns;
module_param(spun_ns, ulong, 0444);

void fairbed_system_call(void)
{
	const struct time_page *page = page_address(time_pages[0]);

	fairbed_count_call();
	if (++busy_calls > FREE_CALLS || (time_published && page->readings_left <= 0)) {
		spun_ns += SPIN_NS;
		time_travel_ndelay(SPIN_NS);
	}
}

void fairbed_idle(void)
{
	busy_calls = 0;
}

static int __init make_time_page(void)
{
	time_pages[0] = alloc_page(GFP_KERNEL | __GFP_ZERO | __GFP_NOFAIL);
	return 0;
}
core_initcall(make_time_page);

int fairbed_map_time(struct mm_struct *mm, unsigned long vdso)
{
	static const struct vm_special_mapping mapping = { .name = "[vvar]", .pages = time_pages };
	const unsigned long access = VM_READ | VM_WRITE | VM_SHARED | VM_MAYREAD | VM_MAYWRITE | VM_MAYSHARE;

	return PTR_ERR_OR_ZERO(_install_special_mapping(mm, vdso - PAGE_SIZE, PAGE_SIZE, access, &mapping));
}

static struct __kernel_old_timespec split(ktime_t time)
{
	return (struct __kernel_old_timespec){ time / NSEC_PER_SEC, time % NSEC_PER_SEC };
}

void fairbed_publish_time(void)
{
	struct time_page *page = page_address(time_pages[0]);
	ktime_t now = ktime_get();

	page->monotonic = split(now);
	page->realtime = split(ktime_mono_to_real(now));
	page->readings_left = FREE_READINGS;
	time_published = true;
}
