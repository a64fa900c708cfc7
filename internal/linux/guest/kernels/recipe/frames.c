// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Payloads of zeros, which the switch need not copy into the kernel. */
#include <linux/init.h>
#include <linux/skbuff.h>
#include <linux/virtio_net.h>
#include <net/sock.h>

#include "hooks.h"

static struct page *zeros;

static int __init make_zeros(void)
{
	zeros = alloc_page(GFP_KERNEL | __GFP_ZERO | __GFP_NOFAIL);
	return 0;
}
core_initcall(make_zeros);

/*
 * A packet socket's frame that is not to be segmented has no use for a segment size. On a socket
 * for timed frames, that field asks for so many zeros at the frame's end. All such frames share one
 * page, so the data that waits at receivers takes neither memory nor room in the processor's cache.
 */
void fairbed_append_zeros(struct sk_buff *frame, const struct virtio_net_hdr *offloads)
{
	unsigned int size = (__force u16)offloads->gso_size;

	if (!sock_flag(frame->sk, SOCK_TXTIME) || offloads->gso_type != VIRTIO_NET_HDR_GSO_NONE)
		return;
	if (size == 0 || size > PAGE_SIZE || skb_is_nonlinear(frame))
		return;
	get_page(zeros);
	skb_add_rx_frag(frame, 0, zeros, 0, size, size);
	refcount_add(size, &frame->sk->sk_wmem_alloc);
}
