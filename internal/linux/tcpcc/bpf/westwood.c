// Westwood+, from "Performance evaluation and comparison of Westwood+, New Reno,
// and Vegas TCP congestion control": Reno, except that after a loss the window
// becomes the rate of ACKs times the least RTT.
//
// As in Linux, the window halves during recovery, and takes that value at its end.
#include "ticks.h"

enum {
	SLOW_PATH = 1,          // in_ack_event's flag for an ACK that is not the plain next one
	INTERVALS_A_SECOND = 20, // a sample covers an RTT, and at least 50 ms
	UNKNOWN_RTT_S = 20,
};

struct westwood {
	u32 rough, rate;  // bytes a tick, after one low-pass filter and after two
	u32 rtt, rtt_min; // in ticks
	u32 interval_start, interval_bytes;
	u32 counted_to; // the sequence number up to which bytes are counted
	u32 advance;    // bytes counted for duplicate ACKs, ahead of that
	bool counting;
	bool path_known; // or else rtt_min starts afresh
};
FLOW_STATE(struct westwood)

INLINE u32 low_pass(u32 mean, u32 sample) { return (7 * (u64)mean + sample) / 8; }

INLINE void end_interval_if_due(struct westwood *w)
{
	u32 elapsed = now() - w->interval_start;

	if (elapsed <= max(w->rtt, ticks_per_second / INTERVALS_A_SECOND))
		return;
	u32 sample = w->interval_bytes / elapsed;
	bool first = !w->rough && !w->rate;
	w->rough = first ? sample : low_pass(w->rough, sample);
	w->rate = first ? sample : low_pass(w->rate, w->rough);
	w->interval_start += elapsed;
	w->interval_bytes = 0;
}

// A duplicate ACK stands for one segment delivered, which the cumulative ACK
// that follows must not count again.
INLINE u32 newly_delivered(struct westwood *w, u32 acked, u32 mss)
{
	if (acked == 0) {
		w->advance += mss;
		return mss;
	}
	if (acked <= mss)
		return acked;
	u32 counted = min(w->advance, acked);
	w->advance -= counted;
	return counted == acked ? mss : acked - counted;
}

HOOK void westwood_ack(struct on_ack *on)
{
	struct tcp_sock *tp = on->tp;
	struct westwood *w = state_of(tp);
	u32 acked = w->counting ? tp->snd_una - w->counted_to : 0;

	w->counting = true;
	w->counted_to = tp->snd_una;
	end_interval_if_due(w);
	w->interval_bytes += on->flags & SLOW_PATH ? newly_delivered(w, acked, tp->mss_cache) : acked;
	w->rtt_min = w->path_known ? min(w->rtt_min, w->rtt) : w->rtt;
	w->path_known = true;
}

HOOK void westwood_event(struct on_event *on)
{
	struct tcp_sock *tp = on->tp;
	struct westwood *w = state_of(tp);
	u32 event = on->event;
	bool recovered = event == EVENT(COMPLETE_CWR), timed_out = event == EVENT(LOSS);

	if (!recovered && !timed_out)
		return;
	tp->snd_ssthresh = max((u64)w->rate * w->rtt_min / tp->mss_cache, MIN_WINDOW);
	if (recovered)
		tp->snd_cwnd = tp->snd_ssthresh;
	else
		w->path_known = false; // the route may have changed
}

HOOK void westwood_sample(struct on_sample *on)
{
	s32 rtt_us = on->sample->rtt_us;

	if (rtt_us > 0)
		state_of(on->tp)->rtt = ticks(rtt_us);
}

HOOK void westwood_init(struct on_flow *on)
{
	u32 start = now();
	*state_of(on->tp) = (struct westwood){.rtt = UNKNOWN_RTT_S * ticks_per_second, .interval_start = start};
}

HOOK void westwood_grow(struct on_growth *on) { grow_as_reno(on); }
HOOK u32 westwood_halve(struct on_flow *on) { return half_window(on->tp); }
HOOK u32 westwood_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM westwood = {
	.init = westwood_init,
	.cong_avoid = westwood_grow,
	.ssthresh = westwood_halve,
	.undo_cwnd = westwood_undo,
	.pkts_acked = westwood_sample,
	.in_ack_event = westwood_ack,
	.cwnd_event = westwood_event,
};
