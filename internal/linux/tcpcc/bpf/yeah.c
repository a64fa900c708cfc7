// YeAH, from "YeAH-TCP: Yet Another Highspeed TCP": Scalable TCP while the queue
// is short ("fast"), and otherwise Reno ("slow") with precautionary decongestion.
#include "backlog.h"

enum {
	Q_MAX = 80,           // segments of backlog that end fast mode
	PHI = 8,              // so does a queueing delay above 1/PHI of the base RTT
	FAST_ACKS = 100,      // segments acknowledged for each one added, in fast mode
	COMPETING_ROUNDS = 16, // slow rounds in a row that mean loss-based flows hold the queue
	ALONE_ROUNDS = 50,    // fast rounds that mean they have gone
};

struct yeah {
	struct rtts rtts;
	u32 backlog;     // of the last round
	u32 slow_rounds; // in a row; zero is fast mode
	u32 fast_rounds; // since the last loss
	u32 reno_window; // what a competing Reno flow would have; decongestion stops there
};
FLOW_STATE(struct yeah)

INLINE void decongest(struct tcp_sock *tp, struct yeah *y)
{
	u32 window = tp->snd_cwnd;

	if (window <= y->reno_window)
		return;
	window = max(window - min(y->backlog, window / 2), y->reno_window);
	tp->snd_cwnd = window;
	tp->snd_ssthresh = window;
}

INLINE void choose_mode(struct tcp_sock *tp, struct yeah *y)
{
	u32 delay = queueing_delay(&y->rtts);

	y->backlog = (u64)tp->snd_cwnd * delay / y->rtts.recent;
	if (y->backlog <= Q_MAX && delay <= y->rtts.base / PHI) {
		y->slow_rounds = 0;
		y->fast_rounds = (y->fast_rounds + 1) % (ALONE_ROUNDS + 1);
		if (y->fast_rounds == 0)
			y->reno_window = MIN_WINDOW;
		return;
	}
	y->slow_rounds = min(y->slow_rounds + 1, COMPETING_ROUNDS);
	if (y->backlog > Q_MAX)
		decongest(tp, y);
	y->reno_window = y->reno_window > MIN_WINDOW ? y->reno_window + 1 : half_window(tp);
}

HOOK void yeah_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	struct yeah *y = state_of(tp);

	if (!may_grow(tp))
		return;
	u32 acked = after_slow_start(tp, on->acked);
	if (acked)
		tcp_cong_avoid_ai(tp, y->slow_rounds ? tp->snd_cwnd : min(tp->snd_cwnd, FAST_ACKS), acked);

	if (is_later(on->ack, y->rtts.round_end)) {
		if (enough_samples(&y->rtts))
			choose_mode(tp, y);
		start_round(&y->rtts, tp);
	}
}

// Alone, a flow gives up its backlog, but from an eighth to half of its window.
HOOK u32 yeah_back_off(struct on_flow *on)
{
	struct yeah *y = state_of(on->tp);
	u32 window = on->tp->snd_cwnd;
	u32 cut = half_window(on->tp);

	if (y->slow_rounds < COMPETING_ROUNDS)
		cut = clamp(y->backlog, window / 8, cut);
	y->fast_rounds = 0;
	y->reno_window = max(y->reno_window / 2, MIN_WINDOW);
	return max(window, cut + MIN_WINDOW) - cut;
}

HOOK void yeah_init(struct on_flow *on)
{
	*state_of(on->tp) = (struct yeah){.reno_window = MIN_WINDOW};
	forget_path(&state_of(on->tp)->rtts, on->tp);
}

HOOK void yeah_state(struct on_state *on)
{
	if ((u8)on->state == STATE_OPEN)
		start_round(&state_of(on->tp)->rtts, on->tp);
}

HOOK void yeah_event(struct on_event *on)
{
	if (ends_idleness(on->event))
		forget_path(&state_of(on->tp)->rtts, on->tp);
}

HOOK void yeah_sample(struct on_sample *on) { add_sample(&state_of(on->tp)->rtts, on->sample); }
HOOK u32 yeah_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM yeah = {
	.init = yeah_init,
	.cong_avoid = yeah_grow,
	.ssthresh = yeah_back_off,
	.undo_cwnd = yeah_undo,
	.pkts_acked = yeah_sample,
	.set_state = yeah_state,
	.cwnd_event = yeah_event,
};
