// DCTCP, from RFC 8257. The receiver echoes each packet's CE mark exactly
// (section 3.2), and the sender cuts its window by half of alpha, the moving
// share of marked packets (section 3.3). Both ends must run it.
//
// As in Linux, the share is of segments, not bytes.
#include "tcp.h"

enum {
	UNIT = 1024,    // of alpha
	G_INVERSE = 16, // the estimation gain g is 1/16

	NEEDS_ECN = 2,                  // of tcp_congestion_ops.flags
	ECHO_CE = 4,                    // of tcp_sock.ecn_flags
	ECN_AGREED = 1 | 16,            // likewise: RFC 3168's ECN, or AccECN
	ACK_DELAYED = 2, ACK_NOW = 16,  // of icsk_ack.pending
	SOL_TCP = 6, TCP_CONGESTION = 13,
};

static long (*const bpf_setsockopt)(void *socket, int level, int option, void *value, int size) = (void *)49;
static long (*const bpf_tcp_send_ack)(void *socket, u32 ack) = (void *)116;

struct dctcp {
	u32 alpha;
	u32 window_end;        // DCTCP.WindowEnd
	u32 delivered, marked; // the stack's totals when the observation window began
	u32 undo_window;

	bool ce;      // DCTCP.CE: whether the last segment received was marked
	u32 received; // where that segment ended
};
FLOW_STATE(struct dctcp)

INLINE void start_window(struct dctcp *d, struct tcp_sock *tp)
{
	d->window_end = tp->snd_nxt;
	d->delivered = tp->delivered;
	d->marked = tp->delivered_ce;
}

HOOK void dctcp_ack(struct on_ack *on)
{
	struct tcp_sock *tp = on->tp;
	struct dctcp *d = state_of(tp);

	if (is_later(d->window_end, tp->snd_una))
		return;
	u32 gain = (tp->delivered_ce - d->marked) * (UNIT / G_INVERSE) / max(tp->delivered - d->delivered, 1);
	// Rounding would keep a small alpha from ever reaching zero (section 4.2).
	u32 kept = d->alpha < G_INVERSE ? 0 : d->alpha - d->alpha / G_INVERSE;
	d->alpha = min(kept + gain, UNIT);
	start_window(d, tp);
}

HOOK u32 dctcp_back_off(struct on_flow *on)
{
	struct dctcp *d = state_of(on->tp);

	d->undo_window = on->tp->snd_cwnd;
	return window_less(on->tp, d->alpha, 2 * UNIT);
}

// A loss halves the window, whatever alpha is (section 3.5).
INLINE void halve(struct tcp_sock *tp)
{
	state_of(tp)->undo_window = tp->snd_cwnd;
	tp->snd_ssthresh = half_window(tp);
}

INLINE void set_echo(struct tcp_sock *tp, bool ce)
{
	tp->ecn_flags = (tp->ecn_flags & ~ECHO_CE) | (ce ? ECHO_CE : 0);
}

// When the mark changes, an ACK that was being delayed leaves with the old one,
// and the new segment is acknowledged at once.
INLINE void receive(struct tcp_sock *tp, bool ce)
{
	struct dctcp *d = state_of(tp);

	if (ce != d->ce) {
		if (tp->inet_conn.icsk_ack.pending & ACK_DELAYED) {
			set_echo(tp, d->ce);
			bpf_tcp_send_ack(tp, d->received);
		}
		tp->inet_conn.icsk_ack.pending |= ACK_NOW;
	}
	set_echo(tp, ce);
	d->ce = ce;
	d->received = tp->rcv_nxt;
}

HOOK void dctcp_event(struct on_event *on)
{
	u32 event = on->event;
	bool marked = event == EVENT(ECN_IS_CE);

	if (marked || event == EVENT(ECN_NO_CE))
		receive(on->tp, marked);
	else if (event == EVENT(LOSS))
		halve(on->tp);
}

HOOK void dctcp_state(struct on_state *on)
{
	if ((u8)on->state == STATE_RECOVERY && sender_state(on->tp) != STATE_RECOVERY)
		halve(on->tp);
}

HOOK void dctcp_init(struct on_flow *on)
{
	struct tcp_sock *tp = on->tp;

	*state_of(tp) = (struct dctcp){.alpha = UNIT, .received = tp->rcv_nxt};
	start_window(state_of(tp), tp);

	// Without ECN this is only Reno. The socket should say so, as Linux's does,
	// for the check of the live socket's algorithm to see.
	if (!(tp->ecn_flags & ECN_AGREED)) {
		char reno[] = "reno";
		bpf_setsockopt(tp, SOL_TCP, TCP_CONGESTION, reno, sizeof reno);
	}
}

HOOK void dctcp_grow(struct on_growth *on) { grow_as_reno(on); }
HOOK u32 dctcp_undo(struct on_flow *on) { return max(on->tp->snd_cwnd, state_of(on->tp)->undo_window); }

ALGORITHM dctcp = {
	.flags = NEEDS_ECN,
	.init = dctcp_init,
	.cong_avoid = dctcp_grow,
	.ssthresh = dctcp_back_off,
	.undo_cwnd = dctcp_undo,
	.in_ack_event = dctcp_ack,
	.cwnd_event = dctcp_event,
	.set_state = dctcp_state,
};
