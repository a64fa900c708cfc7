// Illinois, from "TCP-Illinois: A Loss and Delay-Based Congestion Control
// Algorithm for High-Speed Networks": loss says which way the window moves, and
// the round's mean queueing delay d_a, against the largest seen d_m, how far.
#include "tcp.h"

enum {
	ALPHA_UNIT = 128, // alpha is the segments added in a round
	ALPHA_MOST = 10 * ALPHA_UNIT,
	ALPHA_LEAST = 3 * ALPHA_UNIT / 10,
	BETA_UNIT = 64, // beta is the share of the window given up
	BETA_MOST = BETA_UNIT / 2,
	BETA_LEAST = BETA_UNIT / 8,
	W_THRESH = 15,            // below this window it is Reno
	THETA = 5,                // quiet rounds before alpha returns to its most
	LONGEST_RTT_US = 3355443, // Linux counts no sample as longer
};

struct illinois {
	u64 rtt_sum; // of this round, in microseconds
	u32 samples, round_end;
	u32 rtt_min, rtt_max;
	u32 alpha, beta;
	u32 acked;        // segments of the latest ACK
	u32 quiet_needed; // rounds without a queue still to go; zero if there has been no queue
};
FLOW_STATE(struct illinois)

// Above d_1 = 0.01 d_m, alpha is the hyperbola k1/(k2 + d_a) through
// (d_1, ALPHA_MOST) and (d_m, ALPHA_LEAST).
INLINE void update_alpha(struct illinois *f, u64 d_a, u64 d_m)
{
	u64 d_1 = d_m / 100;

	if (d_a > d_1) {
		u64 span = d_m - d_1;
		f->alpha = ALPHA_MOST * span / (span + (d_a - d_1) * (ALPHA_MOST - ALPHA_LEAST) / ALPHA_LEAST);
		// As in Linux, the quiet rounds need not be consecutive.
		if (!f->quiet_needed)
			f->quiet_needed = THETA;
		return;
	}
	if (f->quiet_needed)
		f->quiet_needed--;
	if (!f->quiet_needed)
		f->alpha = ALPHA_MOST;
}

// Beta rises in a straight line from d_2 = 0.1 d_m to d_3 = 0.8 d_m.
INLINE u32 beta_at(u32 d_a, u32 d_m)
{
	u32 d_2 = d_m / 10, d_3 = d_m * 8 / 10;

	if (d_a <= d_2)
		return BETA_LEAST;
	if (d_a >= d_3)
		return BETA_MOST;
	return BETA_LEAST + (BETA_MOST - BETA_LEAST) * (d_a - d_2) / (d_3 - d_2);
}

INLINE void act_as_reno(struct illinois *f)
{
	f->alpha = ALPHA_UNIT;
	f->beta = BETA_MOST;
}

INLINE void start_round(struct illinois *f, struct tcp_sock *tp)
{
	f->rtt_sum = f->samples = 0;
	f->round_end = tp->snd_nxt;
}

INLINE void end_round(struct illinois *f, struct tcp_sock *tp)
{
	if (tp->snd_cwnd < W_THRESH) {
		act_as_reno(f);
	} else if (f->samples) {
		u32 d_a = f->rtt_sum / f->samples - f->rtt_min;
		u32 d_m = f->rtt_max - f->rtt_min;
		update_alpha(f, d_a, d_m);
		f->beta = beta_at(d_a, d_m);
	}
	start_round(f, tp);
}

// As in Linux, credit left over after an increase is dropped.
HOOK void illinois_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;
	struct illinois *f = state_of(tp);

	if (is_later(on->ack, f->round_end))
		end_round(f, tp);
	if (!may_grow(tp))
		return;
	if (in_slow_start(tp)) {
		tcp_slow_start(tp, on->acked);
		return;
	}
	u32 credit = tp->snd_cwnd_cnt + f->acked;
	u32 earned = (u64)credit * f->alpha / ALPHA_UNIT / tp->snd_cwnd;
	tp->snd_cwnd_cnt = earned ? 0 : credit;
	set_window(tp, tp->snd_cwnd + earned);
	f->acked = 1;
}

HOOK void illinois_sample(struct on_sample *on)
{
	struct illinois *f = state_of(on->tp);
	s32 sample = on->sample->rtt_us;

	f->acked = on->sample->pkts_acked;
	if (sample < 0)
		return;
	u32 rtt = min(sample, LONGEST_RTT_US);
	f->rtt_min = min(f->rtt_min, rtt);
	f->rtt_max = max(f->rtt_max, rtt);
	f->rtt_sum += rtt;
	f->samples++;
}

HOOK void illinois_state(struct on_state *on)
{
	struct illinois *f = state_of(on->tp);

	if ((u8)on->state != STATE_TIMEOUT)
		return;
	act_as_reno(f);
	f->quiet_needed = 0;
	start_round(f, on->tp);
}

HOOK void illinois_init(struct on_flow *on)
{
	struct illinois *f = state_of(on->tp);

	*f = (struct illinois){.alpha = ALPHA_MOST, .beta = BETA_MOST, .rtt_min = LONGEST_RTT_US};
	start_round(f, on->tp);
}

HOOK u32 illinois_back_off(struct on_flow *on) { return window_less(on->tp, state_of(on->tp)->beta, BETA_UNIT); }
HOOK u32 illinois_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM illinois = {
	.init = illinois_init,
	.cong_avoid = illinois_grow,
	.ssthresh = illinois_back_off,
	.undo_cwnd = illinois_undo,
	.pkts_acked = illinois_sample,
	.set_state = illinois_state,
};
