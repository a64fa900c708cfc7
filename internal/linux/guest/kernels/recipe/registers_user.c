// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * Moving a process's vector registers, which are in the layout of the XSAVE
 * instruction. The kernel reads them at each system call, and sets them before
 * it lets a program go on. Setting them is slow, and seldom changes anything.
 */
#include <elf.h>
#include <errno.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/uio.h>

#include "hooks.h"

/* The registers of x87 and SSE come first, and can be set faster than the whole. */
#define LEGACY_SIZE 512

/*
 * What the registers of process `holder` hold. The machine accepts them only as a
 * whole, which is larger than the guest's copy on a CPU with AMX. The rest stays
 * zero, which is right because no program in the guest is allowed to use AMX.
 */
static char held[1 << 15];
static int holder;

/* Says that a process has run code of the kernel's own, which may have changed its registers. */
void fairbed_forget_vector_registers(void)
{
	holder = 0;
}

int fairbed_get_vector_registers(int pid, void *registers, unsigned long size)
{
	struct iovec area = { held, size };

	holder = 0;
	if (ptrace(PTRACE_GETREGSET, pid, NT_X86_XSTATE, &area) < 0)
		return -errno;
	memcpy(registers, held, size);
	holder = pid;
	return 0;
}

static long set_whole(int pid, const void *registers, unsigned long size)
{
	static struct iovec whole = { .iov_base = held };

	if (!whole.iov_len) {
		whole.iov_len = sizeof(held); /* the call cuts this to the machine's size */
		if (ptrace(PTRACE_GETREGSET, pid, NT_X86_XSTATE, &whole) < 0)
			return -1;
		memset(held, 0, sizeof(held));
	}
	memcpy(held, registers, size);
	return ptrace(PTRACE_SETREGSET, pid, NT_X86_XSTATE, &whole);
}

/* The kernel's own memcmp takes a byte at a time. */
static int same(const char *a, const char *b, unsigned long size)
{
	unsigned long difference = 0;

	for (unsigned long i = 0; i < size; i += sizeof(long))
		difference |= *(const unsigned long *)(a + i) ^ *(const unsigned long *)(b + i);
	return difference == 0;
}

int fairbed_set_vector_registers(int pid, const void *registers, unsigned long size)
{
	const char *wanted = registers;
	int known = holder == pid;
	long result = 0;

	/* The program is about to run, after which its registers are read again. */
	holder = 0;
	if (!known || !same(held + LEGACY_SIZE, wanted + LEGACY_SIZE, size - LEGACY_SIZE))
		result = set_whole(pid, registers, size);
	else if (!same(held, wanted, LEGACY_SIZE))
		result = ptrace(PTRACE_SETFPREGS, pid, 0, registers);
	return result < 0 ? -errno : 0;
}
