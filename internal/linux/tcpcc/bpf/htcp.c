// H-TCP, from "H-TCP: TCP for high-speed and long-distance networks": growth
// (alpha) rises with the time since the last loss, and the back-off (beta) is
// just enough to empty the queue.
//
// As in Linux, RTT scaling and the bandwidth switch are both on.
#include "ticks.h"

enum {
	UNIT = 128, // of alpha and beta
	BETA_LEAST = UNIT / 2,
	BETA_MOST = UNIT * 4 / 5,
	SHORT_PATH_US = 10000, // up to this RTT, ticks are too coarse for an adaptive beta
	RTT_SPIKE_US = 20000,  // a sample this far above rtt_max is ignored
	SETTLING_ROUNDS = 3,   // after a loss, during which throughput is not smoothed
};

struct htcp {
	u32 alpha, beta;
	u32 rtt_min, rtt_max; // in ticks
	u32 epoch;            // when the last loss was repaired
	u32 previous_epoch;   // for undoing, while in_episode
	u32 acked;            // segments of the latest ACK
	bool in_episode;      // between a loss and its repair
	bool steady;          // throughput was alike at the last two losses

	// Throughput is in segments a second, and is sampled once a round.
	u32 throughput, peak, previous_peak;
	u32 round_start, round_segments;
};
FLOW_STATE(struct htcp)

// alpha = 2 (1 - beta) (1 + 10 t + (t/2)^2) RTT/100 ms, where t counts seconds
// from one second into the epoch. Linux rounds the last two factors' product
// down to a whole number, at least 1, and keeps RTT/100 ms within 0.1 to 2.
INLINE void update_alpha(struct htcp *h)
{
	u64 second = ticks_per_second;
	u64 t = max(now() - h->epoch, second) - second;
	u64 gain = 1 + (10 * t + (t / 2) * (t / 2) / second) / second;

	if (h->rtt_min) {
		u32 eighths = clamp(8 * second / (10 * h->rtt_min), 4, 80); // of 100 ms/RTT
		gain = max(gain * 8 / eighths, 1);
	}
	h->alpha = 2 * (UNIT - h->beta) * gain;
}

// beta = rtt_min/rtt_max, unless throughput has moved by over a fifth from one
// loss to the next; then flows halve, for this loss and the next, to converge.
INLINE void update_beta(struct htcp *h)
{
	u64 peak = h->peak, previous = h->previous_peak;
	bool alike = 5 * peak >= 4 * previous && 5 * peak <= 6 * previous;

	h->beta = BETA_LEAST;
	if (alike && h->steady && h->rtt_min > ticks(SHORT_PATH_US) && h->rtt_max)
		h->beta = clamp(UNIT * h->rtt_min / h->rtt_max, BETA_LEAST, BETA_MOST);
	h->steady = alike;
	h->previous_peak = peak;
}

INLINE void sample_rtt(struct htcp *h, u32 rtt, bool open)
{
	h->rtt_min = h->rtt_min ? min(h->rtt_min, rtt) : rtt;
	if (!open)
		return;
	h->rtt_max = max(h->rtt_max, h->rtt_min);
	if (rtt <= h->rtt_max + ticks(RTT_SPIKE_US))
		h->rtt_max = max(h->rtt_max, rtt);
}

INLINE void start_round(struct htcp *h)
{
	h->round_start = now();
	h->round_segments = 0;
}

INLINE void sample_throughput(struct htcp *h, u32 window, u32 acked)
{
	u32 elapsed = now() - h->round_start;
	u32 growth = max(h->alpha / UNIT, 1);

	h->round_segments += acked;
	if (!h->rtt_min || elapsed < h->rtt_min || growth > window || h->round_segments < window - growth)
		return;

	u32 sample = (u64)h->round_segments * ticks_per_second / elapsed;
	bool settling = (now() - h->epoch) / h->rtt_min <= SETTLING_ROUNDS;
	h->throughput = settling ? sample : (3 * h->throughput + sample) / 4;
	h->peak = settling ? sample : max(h->peak, h->throughput);
	start_round(h);
}

HOOK void htcp_sample(struct on_sample *on)
{
	struct htcp *h = state_of(on->tp);
	u32 state = sender_state(on->tp);
	u32 acked = on->sample->pkts_acked;
	s32 rtt_us = on->sample->rtt_us;

	if (state == STATE_OPEN)
		h->acked = acked;
	if (rtt_us > 0)
		sample_rtt(h, ticks(rtt_us), state == STATE_OPEN);
	if (state == STATE_OPEN || state == STATE_DISORDER)
		sample_throughput(h, on->tp->snd_cwnd, acked);
	else
		start_round(h);
}

// As in Linux, the ACK that adds a segment earns no credit towards the next.
HOOK void htcp_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	struct htcp *h = state_of(tp);

	if (!may_grow(tp))
		return;
	if (in_slow_start(tp)) {
		tcp_slow_start(tp, on->acked);
		return;
	}
	if ((u64)tp->snd_cwnd_cnt * h->alpha / UNIT < tp->snd_cwnd) {
		tp->snd_cwnd_cnt += h->acked;
	} else {
		tp->snd_cwnd_cnt = 0;
		set_window(tp, tp->snd_cwnd + 1);
		update_alpha(h);
	}
	h->acked = 1;
}

HOOK u32 htcp_back_off(struct on_flow *on)
{
	struct htcp *h = state_of(on->tp);

	update_beta(h);
	update_alpha(h);
	// rtt_max fades by 5% of the queue at each loss, in case the path has changed.
	if (h->rtt_max > h->rtt_min)
		h->rtt_max = h->rtt_min + (h->rtt_max - h->rtt_min) * 95 / 100;
	return window_times(on->tp, h->beta, UNIT);
}

HOOK void htcp_state(struct on_state *on)
{
	struct htcp *h = state_of(on->tp);
	u8 state = on->state;

	if (state == STATE_DISORDER || (state == STATE_OPEN && !h->in_episode))
		return;
	h->in_episode = state != STATE_OPEN;
	h->previous_epoch = h->epoch;
	h->epoch = now();
}

HOOK u32 htcp_undo(struct on_flow *on)
{
	struct htcp *h = state_of(on->tp);

	if (h->in_episode)
		h->epoch = h->previous_epoch;
	h->in_episode = false;
	return window_before_loss(on->tp);
}

HOOK void htcp_init(struct on_flow *on)
{
	u32 start = now();
	*state_of(on->tp) = (struct htcp){.alpha = UNIT, .beta = BETA_LEAST, .acked = 1, .epoch = start};
}

ALGORITHM htcp = {
	.init = htcp_init,
	.cong_avoid = htcp_grow,
	.ssthresh = htcp_back_off,
	.undo_cwnd = htcp_undo,
	.pkts_acked = htcp_sample,
	.set_state = htcp_state,
};
