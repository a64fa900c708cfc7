/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What the kernel, init.c and package guest agree on. */
#ifndef FAIRBED_LINK_H
#define FAIRBED_LINK_H

/* The descriptors that the kernel's process inherits. */
#define CONSOLE_FD 2
#define STATUS_FD 3 /* a file of one page, which holds a struct status */
#define JOB_FD 4    /* a file that holds the job; init appends the outcome */
#define STREAM_FD 5 /* the program's descriptor 0; its others follow */

/* The guest's character device STREAM_MAJOR:n is the inherited descriptor n. */
#define STREAM_MAJOR 240

/* The memory that the kernel shares with the process that started it. */
struct status {
	unsigned long long now;     /* nanoseconds since boot */
	unsigned long long calls;   /* the number of system calls so far */
	unsigned long long waiting; /* 1 while a stream keeps the guest waiting */
	unsigned long long signal;  /* set from outside: a signal for the program */
};

#endif
