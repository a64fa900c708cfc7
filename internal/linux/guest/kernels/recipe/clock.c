// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* When virtual time passes, and how programs read it. */
#include <asm/unistd.h>
#include <linux/init.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/ptrace.h>
#include <linux/sched/stat.h>
#include <linux/time-internal.h>
#include <linux/timekeeping.h>
#include <sysdep/ptrace_user.h>

#include "hooks.h"
#include "vdso.h"

/*
 * Work takes no time. But whatever waits by spinning would then wait for ever, so
 * each turn of a spin takes SPIN_NS. The limits that tell a spin from work are
 * high, so that a little more or less work doesn't move the clock.
 */
#define SPIN_NS 1000
/* Readings of the clock with no system call between them. */
#define FREE_READINGS 256
/* System calls with no sleep between them. */
#define FREE_CALLS 20000
/* Setting up a large network takes more calls, so entering a namespace starts that count again. */
#define FREE_ENTRIES 1000000
/* Turns of the kernel's own loops with no system call between them. */
#define FREE_TURNS 5000
/* Turns of a spin that are given to another thread, and take no time. */
#define FREE_YIELDS 1000

static struct page *time_pages[2]; /* ends with NULL */
static bool time_published;

/* Counts since the guest was last idle. */
static struct {
	unsigned long yields, calls, entries, turns;
} busy;

/* The time that has passed in spins. */
static unsigned long spun_ns;
module_param(spun_ns, ulong, 0444);

static void spin(void)
{
	spun_ns += SPIN_NS;
	time_travel_ndelay(SPIN_NS);
}

/* A thread that spins lets the others run at each turn, or they would be late. */
static void spin_and_yield(void)
{
	spin();
	if (!single_task_running())
		yield();
}

/* The spin may be waiting for another thread, and then needs no time at all. */
static void yield_or_spin(void)
{
	if (!single_task_running() && ++busy.yields <= FREE_YIELDS)
		yield();
	else
		spin_and_yield();
}

/* A language's runtime makes these calls in the middle of work for which its other threads may spin. */
static bool is_runtime_call(long call)
{
	return call == __NR_mmap || call == __NR_madvise || call == __NR_futex || call == __NR_rt_sigreturn;
}

void fairbed_system_call(void)
{
	const struct time_page *page = page_address(time_pages[0]);
	bool spins_on_clock = time_published && page->readings_left <= 0;
	long call = PT_SYSCALL_NR(current_pt_regs()->regs.gp);

	fairbed_count_call();
	busy.turns = 0;
	busy.calls++;
	if (call == __NR_setns && ++busy.entries <= FREE_ENTRIES)
		busy.calls = 0;

	if (spins_on_clock)
		yield_or_spin();
	else if (busy.calls > FREE_CALLS && is_runtime_call(call))
		spin();
	else if (busy.calls > FREE_CALLS)
		spin_and_yield();
}

void fairbed_kernel_turn(void)
{
	if (system_state == SYSTEM_RUNNING && !irqs_disabled() && ++busy.turns > FREE_TURNS)
		yield_or_spin();
}

void fairbed_idle(void)
{
	memset(&busy, 0, sizeof(busy));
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
