// Scalable TCP, from "Scalable TCP: Improving Performance in Highspeed Wide Area
// Networks": a = 0.01 and b = 0.125.
//
// As in Linux, there is no legacy window: a small one grows as Reno's does, since
// that is faster, but still gives up only an eighth.
#include "tcp.h"

enum { ACKS_PER_SEGMENT = 100 };

HOOK void scalable_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	u32 acked = may_grow(tp) ? after_slow_start(tp, on->acked) : 0;

	if (acked)
		tcp_cong_avoid_ai(tp, min(tp->snd_cwnd, ACKS_PER_SEGMENT), acked);
}

HOOK u32 scalable_back_off(struct on_flow *on) { return window_less(on->tp, 1, 8); }
HOOK u32 scalable_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM scalable = {
	.cong_avoid = scalable_grow,
	.ssthresh = scalable_back_off,
	.undo_cwnd = scalable_undo,
};
