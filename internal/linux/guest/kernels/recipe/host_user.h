/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Calls to the machine's own kernel. */
#ifndef FAIRBED_HOST_USER_H
#define FAIRBED_HOST_USER_H

void *fairbed_host_map(int fd, unsigned long size);
void fairbed_host_enlarge(void *memory, unsigned long size);
int fairbed_host_ready(int fd, int writing, int milliseconds);
int fairbed_host_umask(void);
unsigned long long fairbed_host_seed(void);

#endif
