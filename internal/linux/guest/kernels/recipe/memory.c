// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Fewer page faults: each costs the guest as much as several system calls. */
#include <linux/bitmap.h>
#include <linux/mm.h>
#include <linux/sizes.h>

#include "hooks.h"
#include "host_user.h"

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

#define HUGE_PAGE_SIZE SZ_2M
/* Enough for a guest of 256 GiB. Memory beyond that stays in small pages. */
#define MAX_HUGE_PAGES (128 * 1024)

/* When the guest first takes a page from a block of its memory, the machine gives it the whole block as one huge page. */
void fairbed_page_taken(struct page *page)
{
	static DECLARE_BITMAP(given, MAX_HUGE_PAGES);
	unsigned long block = page_to_phys(page) / HUGE_PAGE_SIZE;

	if (block >= MAX_HUGE_PAGES || test_bit(block, given))
		return;
	set_bit(block, given);
	/* The machine refuses a block that has no page at all. */
	READ_ONCE(*(char *)page_address(page));
	fairbed_host_enlarge(__va(block * HUGE_PAGE_SIZE), HUGE_PAGE_SIZE);
}
