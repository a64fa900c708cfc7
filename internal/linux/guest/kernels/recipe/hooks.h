/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The functions that the edits call from the kernel's own files. */
#ifndef FAIRBED_HOOKS_H
#define FAIRBED_HOOKS_H

struct mm_struct;
struct page;
struct sk_buff;
struct virtio_net_hdr;
struct vm_area_struct;

/* clock.c */
void fairbed_system_call(void);
void fairbed_kernel_turn(void);
void fairbed_idle(void);
void fairbed_publish_time(void);
int fairbed_map_time(struct mm_struct *mm, unsigned long vdso);

/* frames.c */
void fairbed_append_zeros(struct sk_buff *frame, const struct virtio_net_hdr *offloads);

/* memory.c */
void fairbed_fault_ahead(struct vm_area_struct *vma, unsigned long address);
void fairbed_page_taken(struct page *page);

/* link.c */
void fairbed_random(void *buffer, unsigned long size);
void fairbed_count_call(void);

/* registers_user.c */
int fairbed_get_vector_registers(int pid, void *registers, unsigned long size);
int fairbed_set_vector_registers(int pid, const void *registers, unsigned long size);
void fairbed_forget_vector_registers(void);

#endif
