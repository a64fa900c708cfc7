// Veno, from "TCP Veno: TCP Enhancement for Transmission Over Wireless Access
// Networks": Reno, except that Vegas's backlog tells congestion from random loss.
//
// As in Linux, the backlog comes from the latest RTT sample, not a round's.
#include "backlog.h"

// The backlog, in segments, from which the path counts as congested.
enum { BETA = 3 };

struct veno {
	struct rtts rtts;
	bool disturbed; // by loss, reordering or ECN, so that RTTs mislead
	bool congested;
	bool skip_round; // a congested flow grows every other round
};
FLOW_STATE(struct veno)

INLINE void restart(struct tcp_sock *tp)
{
	struct veno *v = state_of(tp);

	v->rtts.base = v->rtts.recent = NO_RTT;
	v->disturbed = v->skip_round = false;
}

// Linux reckons in half segments, and rounds the backlog up.
INLINE bool is_congested(struct tcp_sock *tp, struct rtts *rtts)
{
	u64 halves = 2 * (u64)tp->snd_cwnd;
	return halves - halves * rtts->base / rtts->recent >= 2 * BETA;
}

INLINE void grow_at_half_pace(struct tcp_sock *tp, struct veno *v, u32 acked)
{
	if (tp->snd_cwnd_cnt < tp->snd_cwnd) {
		tp->snd_cwnd_cnt += acked;
		return;
	}
	tp->snd_cwnd_cnt = 0;
	tp->snd_cwnd += !v->skip_round;
	v->skip_round = !v->skip_round;
}

HOOK void veno_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	struct veno *v = state_of(tp);

	if (!may_grow(tp))
		return;
	if (v->disturbed || !enough_samples(&v->rtts)) {
		grow_as_reno(on);
	} else {
		v->congested = is_congested(tp, &v->rtts);
		u32 acked = after_slow_start(tp, on->acked);
		if (acked && v->congested)
			grow_at_half_pace(tp, v, acked);
		else if (acked)
			tcp_cong_avoid_ai(tp, tp->snd_cwnd, acked);
		set_window(tp, max(tp->snd_cwnd, MIN_WINDOW));
	}
	v->rtts.recent = NO_RTT;
}

HOOK u32 veno_back_off(struct on_flow *on)
{
	return state_of(on->tp)->congested ? half_window(on->tp) : window_times(on->tp, 4, 5);
}

HOOK void veno_state(struct on_state *on)
{
	struct veno *v = state_of(on->tp);

	v->disturbed = (u8)on->state != STATE_OPEN;
	if (!v->disturbed)
		v->rtts.recent = NO_RTT;
}

HOOK void veno_event(struct on_event *on)
{
	if (ends_idleness(on->event))
		restart(on->tp);
}

HOOK void veno_init(struct on_flow *on)
{
	*state_of(on->tp) = (struct veno){};
	restart(on->tp);
}

HOOK void veno_sample(struct on_sample *on) { add_sample(&state_of(on->tp)->rtts, on->sample); }
HOOK u32 veno_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM veno = {
	.init = veno_init,
	.cong_avoid = veno_grow,
	.ssthresh = veno_back_off,
	.undo_cwnd = veno_undo,
	.pkts_acked = veno_sample,
	.set_state = veno_state,
	.cwnd_event = veno_event,
};
