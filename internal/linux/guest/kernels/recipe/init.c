// SPDX-License-Identifier: MIT
/*
 * The guest's first process. It makes the machine's files the root, runs one
 * program, reports how that ended, and powers off.
 *
 * The job is a list of strings that each end in a zero byte: the guest's
 * description, the folder, the program, the number of streams, the number of
 * arguments, the arguments, and the environment. The outcome is a line:
 * "ended WAIT_STATUS" or "failed ERRNO STEP".
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "link.h"

struct job {
	char *description, *folder, *program;
	int streams;
	char **arguments, **environment;
};

static int job_fd = -1;

static void power_off(void)
{
	sync();
	reboot(RB_POWER_OFF);
	_exit(1);
}

/* Returns the result of a call, unless that call failed. */
static long must(long result, const char *step)
{
	if (result < 0) {
		dprintf(job_fd, "failed %d %s\n", errno, step);
		power_off();
	}
	return result;
}

static void *resize(void *memory, size_t size)
{
	memory = realloc(memory, size);
	must(memory ? 0 : -1, "reading the job");
	return memory;
}

static int open_stream(int host_fd)
{
	char path[32];

	snprintf(path, sizeof(path), "/dev/stream%d", host_fd);
	must(mknod(path, S_IFCHR | 0666, makedev(STREAM_MAJOR, host_fd)), path);
	return must(open(path, O_RDWR), path);
}

static struct job read_job(void)
{
	const size_t chunk = 4096;
	char *text = NULL, **fields = NULL;
	size_t size = 0, count = 0, arguments;
	long length;

	do {
		text = resize(text, size + chunk);
		length = must(read(job_fd, text + size, chunk), "reading the job");
		size += length;
	} while (length > 0);

	for (char *field = text; field < text + size; field += strlen(field) + 1) {
		fields = resize(fields, (count + 3) * sizeof(*fields));
		fields[count++] = field;
	}
	/* Both lists must end in NULL. The arguments move back by one to make room. */
	arguments = atoi(fields[4]);
	memmove(fields + 4, fields + 5, arguments * sizeof(*fields));
	fields[4 + arguments] = fields[count] = NULL;
	return (struct job){ fields[0], fields[1], fields[2], atoi(fields[3]), fields + 4, fields + 5 + arguments };
}

static void write_file(const char *path, const char *text)
{
	int fd = must(open(path, O_WRONLY | O_CREAT, 0444), path);

	must(write(fd, text, strlen(text)), path);
	close(fd);
}

static void mount_files(void)
{
	must(mount("machine", "/machine", "hostfs", 0, "/"), "mounting the machine's files");
	must(chdir("/machine"), "entering the machine's files");
	must(mount(".", "/", NULL, MS_MOVE, NULL), "moving the root");
	must(chroot("."), "changing the root");
	must(mount("proc", "/proc", "proc", 0, NULL), "mounting /proc");
	must(mount("sysfs", "/sys", "sysfs", 0, NULL), "mounting /sys");
	must(mount("devtmpfs", "/dev", "devtmpfs", 0, NULL), "mounting /dev");
	must(mkdir("/dev/pts", 0755), "making /dev/pts");
	must(mount("devpts", "/dev/pts", "devpts", 0, NULL), "mounting /dev/pts");
	must(mkdir("/dev/shm", 0755), "making /dev/shm");
	if (mount("machine", "/dev/shm", "hostfs", 0, "/dev/shm") < 0)
		must(mount("tmpfs", "/dev/shm", "tmpfs", 0, NULL), "mounting /dev/shm");
	must(symlink("/proc/self/fd", "/dev/fd"), "making /dev/fd");
	must(symlink("fd/0", "/dev/stdin"), "making /dev/stdin");
	must(symlink("fd/1", "/dev/stdout"), "making /dev/stdout");
	must(symlink("fd/2", "/dev/stderr"), "making /dev/stderr");
}

/* A guest that is short of something must fail, and not give other numbers. */
static void lift_limits(void)
{
	const struct rlimit files = { 1 << 20, 1 << 20 };
	const char *unlimited = "1000000000 1000000000 1000000000"; /* pages */
	char reserve[32];

	must(setrlimit(RLIMIT_NOFILE, &files), "raising the limit on open files");
	write_file("/proc/sys/vm/panic_on_oom", "1");
	write_file("/proc/sys/vm/overcommit_memory", "1");
	write_file("/proc/sys/net/ipv4/tcp_mem", unlimited);
	write_file("/proc/sys/net/ipv4/udp_mem", unlimited);
	/* A packet can't wait for cached files to be freed, so a part of the memory is kept free. */
	snprintf(reserve, sizeof(reserve), "%ld", sysconf(_SC_PHYS_PAGES) * (sysconf(_SC_PAGESIZE) / 1024) / 32);
	write_file("/proc/sys/vm/min_free_kbytes", reserve);
}

static void start_loopback(void)
{
	struct ifreq request = { .ifr_name = "lo", .ifr_flags = IFF_UP };
	int fd = must(socket(AF_INET, SOCK_DGRAM, 0), "opening a socket");

	must(ioctl(fd, SIOCSIFFLAGS, &request), "starting the loopback interface");
	close(fd);
}

static void execute(const struct job *job)
{
	char group[16];

	for (int fd = 0; fd < job->streams; fd++)
		close(fd);
	for (int fd = 0; fd < job->streams; fd++)
		open_stream(STREAM_FD + fd); /* gets the lowest free number */
	must(setsid(), "starting a session");
	snprintf(group, sizeof(group), "%d", getpid());
	write_file("/sys/module/fairbed/parameters/group", group);
	must(chdir(job->folder), "entering the working folder");
	must(execve(job->program, job->arguments, job->environment), "starting the program");
}

int main(void)
{
	const int above_streams = 256;
	int first = open_stream(JOB_FD), status;
	struct job job;
	pid_t program;

	job_fd = must(fcntl(first, F_DUPFD_CLOEXEC, above_streams), "opening the job");
	close(first);
	job = read_job();
	mount_files();
	lift_limits();
	start_loopback();
	write_file("/dev/fairbed.json", job.description);

	/* The kernel's timers become precise at its first tick, and Go refuses a clock that reads zero. */
	usleep(10 * 1000);

	program = must(fork(), "making a process");
	if (program == 0)
		execute(&job);
	while (must(wait(&status), "waiting for the program") != program)
		;
	dprintf(job_fd, "ended %d\n", status);
	power_off();
}
