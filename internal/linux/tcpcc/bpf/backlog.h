// The estimate that Vegas, Veno and YeAH share: how much of the window is
// waiting in queues, judged by how far the RTT is above the least ever seen.
#pragma once
#include "tcp.h"

#define NO_RTT 0x7fffffff

struct rtts {
	u32 base;      // the least of the connection, in microseconds
	u32 recent;    // the least of this round, which filters out delayed ACKs
	u32 samples;   // in this round
	u32 round_end; // the round is over once data past this is acknowledged
};

INLINE void start_round(struct rtts *r, struct tcp_sock *tp)
{
	r->recent = NO_RTT;
	r->samples = 0;
	r->round_end = tp->snd_nxt;
}

INLINE void forget_path(struct rtts *r, struct tcp_sock *tp)
{
	r->base = NO_RTT;
	start_round(r, tp);
}

INLINE void add_sample(struct rtts *r, struct ack_sample *sample)
{
	s32 rtt = sample->rtt_us;
	if (rtt < 0)
		return;
	rtt++; // it will be a divisor
	r->base = min(r->base, rtt);
	r->recent = min(r->recent, rtt);
	r->samples++;
}

// With fewer than three samples, all of them may be of delayed ACKs.
INLINE bool enough_samples(struct rtts *r) { return r->samples >= 3; }

INLINE u32 queueing_delay(struct rtts *r) { return r->recent - r->base; }

// Linux measures the path afresh whenever sending starts with nothing in flight.
INLINE bool ends_idleness(u32 event) { return event == EVENT(TX_START) || event == EVENT(CWND_RESTART); }
