// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Fewer page faults: each costs the guest as much as several system calls. */
#include <linux/mm.h>

#include "hooks.h"

#define BLOCK_SIZE_AHEAD (16 * PAGE_SIZE)

/* Gives a program the whole block of anonymous memory in which it has touched one page. */
void fairbed_fault_ahead(struct vm_area_struct *vma, unsigned long address)
{
	unsigned long block = round_down(address, BLOCK_SIZE_AHEAD);
	unsigned long end = min(block + BLOCK_SIZE_AHEAD, vma->vm_end);
	unsigned long page;

	if (!vma_is_anonymous(vma) || !(vma->vm_flags & VM_WRITE))
		return;
	for (page = max(block, vma->vm_start); page < end; page += PAGE_SIZE) {
		/* The block lies within the table of the page that was touched. */
		if (pte_present(*pte_offset_kernel(pmd_off(vma->vm_mm, page), page)))
			continue;
		if (handle_mm_fault(vma, page, FAULT_FLAG_WRITE, NULL) & VM_FAULT_ERROR)
			return;
	}
}
