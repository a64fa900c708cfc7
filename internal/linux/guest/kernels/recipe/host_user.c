// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The kernel's build compiles a file named *_user.c against the machine's C library. */
#include <elf.h>
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "hooks.h"
#include "host_user.h"

/* Returns NULL if the file can't be mapped. */
void *fairbed_host_map(int fd, unsigned long size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	return memory == MAP_FAILED ? NULL : memory;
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

/*
 * The machine accepts a process's vector registers only as a whole, and the whole
 * is larger than the guest's copy on a CPU with AMX. The rest is given as zeros,
 * which is right because no program in the guest can get leave to use AMX.
 */
int fairbed_set_vector_registers(int pid, const void *registers, unsigned long size)
{
	static char whole[1 << 15];
	static struct iovec area = { .iov_base = whole };

	if (!area.iov_len) {
		area.iov_len = sizeof(whole);
		if (ptrace(PTRACE_GETREGSET, pid, NT_X86_XSTATE, &area) < 0)
			return -errno;
		memset(whole, 0, sizeof(whole));
	}
	memcpy(whole, registers, size);
	return ptrace(PTRACE_SETREGSET, pid, NT_X86_XSTATE, &area) < 0 ? -errno : 0;
}
