// BIC, from "Binary Increase Congestion Control (BIC) for Fast Long-Distance
// Networks": the window searches for the size at which it last lost a packet.
//
// As in Linux, each step covers a quarter of the distance, not half, and the
// back-off is to 0.8, not 0.875.
#include "ticks.h"

enum {
	LOW_WINDOW = 14,  // up to here it is Reno
	S_MAX = 16,       // the most segments added in a round
	PLATEAU = 5,      // rounds for each segment added near the maximum: 1/S_min
	SEARCH = 4,       // a step is 1/SEARCH of the way to the maximum
	FIRST_CLIMB = 20, // before any loss, at least 1/20 of the window is added in a round
	BETA = 819, BETA_UNIT = 1024,
	ACK_UNIT = 16,
};

struct bic {
	u32 w_max;       // zero until the first loss
	u32 ack_size;    // mean segments per ACK, in 1/ACK_UNIT
	u32 cost;        // segments acknowledged for each one added
	u32 cost_window; // the window and
	u32 cost_time;   // the time that cost was worked out for
};
FLOW_STATE(struct bic)

// search_cost is the window divided by the segments to add in a round.
INLINE u32 search_cost(u32 window, u32 w_max)
{
	if (window < w_max) { // additive increase, then binary search
		u32 step = (w_max - window) / SEARCH;
		return step > 1 ? window / min(step, S_MAX) : window * PLATEAU;
	}
	u32 beyond = window - w_max; // max probing, the mirror image
	if (beyond < SEARCH)
		return window * PLATEAU;
	return window * (SEARCH - 1) / min(beyond, S_MAX * (SEARCH - 1));
}

INLINE u32 growth_cost(struct bic *b, u32 window)
{
	if (window <= LOW_WINDOW)
		return window;
	u32 cost = search_cost(window, b->w_max);
	if (b->w_max == 0)
		cost = min(cost, FIRST_CLIMB);
	// Linux makes up for delayed ACKs here, although the stack counts segments
	// and not ACKs, and rounding holds its mean at 31/16 or more. Growth is
	// therefore about twice what the constants say.
	return max(cost * ACK_UNIT / b->ack_size, 1);
}

HOOK void bic_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	struct bic *b = state_of(tp);
	u32 acked = may_grow(tp) ? after_slow_start(tp, on->acked) : 0;

	if (!acked)
		return;
	// Linux holds the cost for 1/32 s, which steadies it against the ACKs' sizes.
	if (b->cost_window != tp->snd_cwnd || now() - b->cost_time > ticks_per_second / 32) {
		b->cost = growth_cost(b, tp->snd_cwnd);
		b->cost_window = tp->snd_cwnd;
		b->cost_time = now();
	}
	tcp_cong_avoid_ai(tp, b->cost, acked);
}

HOOK u32 bic_back_off(struct on_flow *on)
{
	struct tcp_sock *tp = on->tp;
	struct bic *b = state_of(tp);
	u32 window = tp->snd_cwnd;

	// Fast convergence: a flow on its way down aims halfway between its old
	// window and its new one, to leave room for others.
	b->w_max = window < b->w_max ? (u64)window * (BETA_UNIT + BETA) / (2 * BETA_UNIT) : window;
	return window > LOW_WINDOW ? window_times(tp, BETA, BETA_UNIT) : half_window(tp);
}

HOOK void bic_sample(struct on_sample *on)
{
	struct bic *b = state_of(on->tp);

	if (sender_state(on->tp) == STATE_OPEN)
		b->ack_size = b->ack_size - b->ack_size / ACK_UNIT + on->sample->pkts_acked;
}

INLINE void restart(struct tcp_sock *tp) { *state_of(tp) = (struct bic){.ack_size = 2 * ACK_UNIT}; }

HOOK void bic_state(struct on_state *on)
{
	if ((u8)on->state == STATE_TIMEOUT)
		restart(on->tp);
}

HOOK void bic_init(struct on_flow *on) { restart(on->tp); }
HOOK u32 bic_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM bic = {
	.init = bic_init,
	.cong_avoid = bic_grow,
	.ssthresh = bic_back_off,
	.undo_cwnd = bic_undo,
	.pkts_acked = bic_sample,
	.set_state = bic_state,
};
