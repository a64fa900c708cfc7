// Hybla, from "TCP Hybla: a TCP enhancement for heterogeneous networks". With
// rho = RTT/RTT_0, each ACK adds 2^rho - 1 segments in slow start and
// rho^2/window after it, so that the rate grows as a flow's of RTT_0 would.
//
// As in Linux: rho comes from the least smoothed RTT and is at least 1; ACKs are
// counted, not segments; the first window is rho; and nothing is paced.
#include "tcp.h"

enum {
	RTT_0_US = 25000,
	UNIT = 128, // of the window's growth
	LARGEST_WINDOW = 65535,
	LARGEST_EXPONENT = 16,
};

struct hybla {
	u32 least_srtt; // times eight, as the stack keeps it
	u32 fraction;   // of a segment, earned but not yet added
};
FLOW_STATE(struct hybla)

INLINE u32 rho_eighths(struct hybla *h) { return max(h->least_srtt / RTT_0_US, 8); }

// two_to_the gives 2^(eighths/8), in 1/UNIT.
INLINE u32 two_to_the(u32 eighths)
{
	// Byte i is 128 * 2^(i/8), rounded down.
	const u64 roots = 0xead7c5b5a5988b80;
	u32 root = (u8)(roots >> eighths % 8 * 8);
	return root << min(eighths / 8, LARGEST_EXPONENT);
}

INLINE void add(struct tcp_sock *tp, struct hybla *h, u32 growth, u32 limit)
{
	u32 fraction = h->fraction + growth % UNIT;

	if (fraction >= UNIT)
		tp->snd_cwnd_cnt = 0;
	h->fraction = fraction % UNIT;
	tp->snd_cwnd = min(tp->snd_cwnd + growth / UNIT + fraction / UNIT, limit);
}

INLINE void avoid_congestion(struct tcp_sock *tp, struct hybla *h)
{
	u32 rho = rho_eighths(h);
	u32 growth = rho * rho * (UNIT / 64) / tp->snd_cwnd;

	// Once rho^2/window rounds to nothing, a window of ACKs adds one segment.
	if (growth < UNIT)
		tp->snd_cwnd_cnt++;
	if (growth == 0 && tp->snd_cwnd_cnt >= tp->snd_cwnd) {
		tp->snd_cwnd_cnt = 0;
		growth = UNIT;
	}
	add(tp, h, growth, LARGEST_WINDOW);
}

HOOK void hybla_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	struct hybla *h = state_of(tp);

	h->least_srtt = min(h->least_srtt, tp->srtt_us);
	if (!may_grow(tp))
		return;
	if (sender_state(tp) != STATE_OPEN)
		grow_as_reno(on);
	else if (in_slow_start(tp))
		add(tp, h, two_to_the(rho_eighths(h)) - UNIT, tp->snd_ssthresh);
	else
		avoid_congestion(tp, h);
	set_window(tp, min(tp->snd_cwnd, LARGEST_WINDOW));
}

HOOK void hybla_init(struct on_flow *on)
{
	struct hybla *h = state_of(on->tp);

	*h = (struct hybla){.least_srtt = on->tp->srtt_us};
	on->tp->snd_cwnd = rho_eighths(h) / 8;
}

HOOK u32 hybla_back_off(struct on_flow *on) { return half_window(on->tp); }
HOOK u32 hybla_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM hybla = {
	.init = hybla_init,
	.cong_avoid = hybla_grow,
	.ssthresh = hybla_back_off,
	.undo_cwnd = hybla_undo,
};
