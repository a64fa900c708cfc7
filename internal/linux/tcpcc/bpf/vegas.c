// Vegas, from "TCP Vegas: End to End Congestion Avoidance on a Global Internet".
//
// As in Linux, and unlike the paper: loss recovery is the stack's; slow start
// doubles every round, not every other; and a round's RTT is its least sample.
#include "backlog.h"

// The backlog, in segments, below which the window grows (ALPHA), above which
// it shrinks (BETA), and above which slow start ends (GAMMA).
enum { ALPHA = 2, BETA = 4, GAMMA = 1 };

struct vegas {
	struct rtts rtts;
	bool disturbed; // by loss, reordering or ECN, so that RTTs mislead
};
FLOW_STATE(struct vegas)

INLINE void restart(struct tcp_sock *tp)
{
	forget_path(&state_of(tp)->rtts, tp);
	state_of(tp)->disturbed = false;
}

// shrink_to also lowers ssthresh, or slow start would undo the decrease.
INLINE void shrink_to(struct tcp_sock *tp, u32 segments)
{
	tp->snd_cwnd = segments;
	tp->snd_ssthresh = min(tp->snd_ssthresh, segments);
}

INLINE void steer(struct tcp_sock *tp, struct rtts *rtts, u32 acked)
{
	u64 window = tp->snd_cwnd;
	// Linux divides by the base RTT where the paper's (Expected - Actual) *
	// BaseRTT divides by the current one, so a long queue counts for more.
	u64 backlog = window * queueing_delay(rtts) / rtts->base;

	if (!in_slow_start(tp)) {
		if (backlog < ALPHA)
			tp->snd_cwnd = window + 1;
		if (backlog > BETA)
			shrink_to(tp, window - 1);
	} else if (backlog > GAMMA) {
		u32 pipe = window * rtts->base / rtts->recent;
		shrink_to(tp, min(window, pipe + 1));
	} else {
		tcp_slow_start(tp, acked);
	}
	set_window(tp, max(tp->snd_cwnd, MIN_WINDOW));

	// The stack's rule for what a restart may slow-start back to (RFC 2861).
	u32 state = sender_state(tp);
	if (state != STATE_CWR && state != STATE_RECOVERY)
		tp->snd_ssthresh = max(tp->snd_ssthresh, tp->snd_cwnd / 2 + tp->snd_cwnd / 4);
}

HOOK void vegas_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	struct vegas *v = state_of(tp);

	if (v->disturbed) {
		grow_as_reno(on);
		return;
	}
	if (!is_later(on->ack, v->rtts.round_end)) {
		after_slow_start(tp, on->acked);
		return;
	}
	if (enough_samples(&v->rtts))
		steer(tp, &v->rtts, on->acked);
	else
		grow_as_reno(on);
	start_round(&v->rtts, tp);
}

HOOK void vegas_state(struct on_state *on)
{
	struct vegas *v = state_of(on->tp);

	v->disturbed = (u8)on->state != STATE_OPEN;
	if (!v->disturbed)
		start_round(&v->rtts, on->tp);
}

HOOK void vegas_event(struct on_event *on)
{
	if (ends_idleness(on->event))
		restart(on->tp);
}

HOOK void vegas_init(struct on_flow *on) { restart(on->tp); }
HOOK void vegas_sample(struct on_sample *on) { add_sample(&state_of(on->tp)->rtts, on->sample); }
HOOK u32 vegas_back_off(struct on_flow *on) { return half_window(on->tp); }
HOOK u32 vegas_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM vegas = {
	.init = vegas_init,
	.cong_avoid = vegas_grow,
	.ssthresh = vegas_back_off,
	.undo_cwnd = vegas_undo,
	.pkts_acked = vegas_sample,
	.set_state = vegas_state,
	.cwnd_event = vegas_event,
};
