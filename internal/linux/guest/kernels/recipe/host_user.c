// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The kernel's build compiles a file named *_user.c against the machine's C library. */
#include <poll.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "host_user.h"

/* Returns NULL if the file can't be mapped. */
void *fairbed_host_map(int fd, unsigned long size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	return memory == MAP_FAILED ? NULL : memory;
}

/*
 * Asks for memory to be kept in huge pages, which works even where shared memory gets none by
 * default. If the machine refuses, as Linux before 6.1 does, the guest is only slower.
 */
void fairbed_host_enlarge(void *memory, unsigned long size)
{
	const int collapse = 25; /* MADV_COLLAPSE, which older C libraries lack */

	madvise(memory, size, collapse);
}

/* Reports whether a read or a write would return at once, even if only with an error. */
int fairbed_host_ready(int fd, int writing, int milliseconds)
{
	struct pollfd wanted = { .fd = fd, .events = writing ? POLLOUT : POLLIN };

	return poll(&wanted, 1, milliseconds) > 0;
}

int fairbed_host_umask(void)
{
	return umask(0);
}

/* The seed is needed before the kernel has read its command line. */
unsigned long long fairbed_host_seed(void)
{
	const char *seed = getenv("FAIRBED_SEED");

	return seed ? strtoull(seed, NULL, 10) : 0;
}
