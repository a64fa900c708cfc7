// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The guest's link to the process that started it: the seed, the console, the
 * status page and the program's streams. None of it uses an interrupt, so the
 * machine's timing can't reach the guest.
 */
#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <linux/console.h>
#include <linux/fs.h>
#include <linux/fs_struct.h>
#include <linux/init.h>
#include <linux/moduleparam.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/termios.h>
#include <linux/timer.h>
#include <linux/uaccess.h>
#include <os.h>

#include "hooks.h"
#include "host_user.h"
#include "link.h"

/* Fills a buffer from the seed, by SplitMix64. */
void fairbed_random(void *buffer, unsigned long size)
{
	static u64 count;
	u64 seed = fairbed_host_seed();
	u8 *bytes = buffer;

	while (size--) {
		u64 mixed = seed + ++count * 0x9e3779b97f4a7c15;

		mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
		mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
		*bytes++ = mixed ^ mixed >> 31;
	}
}

static void write_console(struct console *console, const char *text, unsigned int size)
{
	os_write_file(CONSOLE_FD, text, size);
}

static int __init add_console(void)
{
	static struct console console = {
		.name = "fairbed",
		.write = write_console,
		.flags = CON_ENABLED | CON_PRINTBUFFER,
	};

	register_console(&console);
	return 0;
}
console_initcall(add_console);

static volatile struct status *status;
static bool interrupted;

/* The program's process group. Init sets it. */
static int group;
module_param(group, int, 0644);

void fairbed_count_call(void)
{
	status->calls++;
}

static void exchange_status(void)
{
	status->now = ktime_get_ns();
	if (!status->signal || !group)
		return;
	rcu_read_lock();
	kill_pgrp(find_pid_ns(group, &init_pid_ns), status->signal, 1);
	rcu_read_unlock();
	status->signal = 0;
	interrupted = true;
}

static void exchange_status_regularly(struct timer_list *timer)
{
	exchange_status();
	mod_timer(timer, jiffies + HZ / 50);
}

/*
 * Stops the whole guest, and so its clock, until a stream is ready. After a
 * signal from outside the other threads run meanwhile, since one of them may
 * have to handle it.
 */
static int wait_for_stream(int fd, bool writing)
{
	const int poll_ms = 20;

	while (!fairbed_host_ready(fd, writing, 0)) {
		status->waiting = 1;
		fairbed_host_ready(fd, writing, poll_ms);
		exchange_status();
		if (interrupted)
			schedule_timeout_interruptible(1);
		if (signal_pending(current) && interrupted) {
			status->waiting = 0;
			return -ERESTARTSYS;
		}
	}
	status->waiting = 0;
	return 0;
}

/* A pipe that is ready takes this much without blocking. */
#define CHUNK PIPE_BUF

static ssize_t read_stream(struct file *file, char __user *to, size_t size, loff_t *offset)
{
	int fd = iminor(file_inode(file));
	char *chunk = kmalloc(CHUNK, GFP_KERNEL);
	int result = chunk ? -EAGAIN : -ENOMEM;

	while (result == -EAGAIN || result == -EINTR)
		result = wait_for_stream(fd, false) ?: os_read_file(fd, chunk, min_t(size_t, size, CHUNK));
	if (result > 0 && copy_to_user(to, chunk, result))
		result = -EFAULT;
	kfree(chunk);
	return result;
}

static ssize_t write_stream(struct file *file, const char __user *from, size_t size, loff_t *offset)
{
	int fd = iminor(file_inode(file));
	char *chunk = kmalloc(CHUNK, GFP_KERNEL);
	int result = chunk ? 0 : -ENOMEM;
	size_t done = 0;

	while (done < size && (result >= 0 || result == -EAGAIN || result == -EINTR)) {
		int length = min_t(size_t, size - done, CHUNK);

		if (copy_from_user(chunk, from + done, length))
			result = -EFAULT;
		else
			result = wait_for_stream(fd, true) ?: os_write_file(fd, chunk, length);
		done += max(result, 0);
	}
	kfree(chunk);
	if (result == -EPIPE)
		send_sig(SIGPIPE, current, 0);
	return done ? (ssize_t)done : result;
}

/* Passes on a terminal's modes and size, so that a stream is a terminal if the machine's is. */
static long control_stream(struct file *file, unsigned int request, unsigned long address)
{
	union {
		struct termios modes;
		struct winsize size;
	} value;
	size_t size = request == TIOCGWINSZ ? sizeof(value.size) : sizeof(value.modes);
	bool get = request == TCGETS || request == TIOCGWINSZ;
	bool set = request == TCSETS || request == TCSETSW || request == TCSETSF;
	int result;

	if (!get && !set)
		return -ENOTTY;
	if (set && copy_from_user(&value, (void __user *)address, size))
		return -EFAULT;
	result = os_ioctl_generic(iminor(file_inode(file)), request, (unsigned long)&value);
	if (get && !result && copy_to_user((void __user *)address, &value, size))
		return -EFAULT;
	return result;
}

static int __init open_link(void)
{
	static const struct file_operations stream = {
		.open = stream_open,
		.read = read_stream,
		.write = write_stream,
		.unlocked_ioctl = control_stream,
	};
	static struct timer_list timer;

	status = fairbed_host_map(STATUS_FD, sizeof(*status));
	if (!status)
		panic("this kernel is started by \"fairbed virtual\"");
	timer_setup(&timer, exchange_status_regularly, 0);
	exchange_status_regularly(&timer);
	/* This thread becomes init, and so the umask moves into the guest. */
	current->fs->umask = fairbed_host_umask();
	return register_chrdev(STREAM_MAJOR, "fairbed", &stream);
}
late_initcall(open_link);
