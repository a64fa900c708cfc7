// What a congestion control sees of Linux's TCP. It includes no other header,
// so an object depends on these files and the compiler alone.
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef int s32;
typedef _Bool bool;
enum { false, true };

#define SEC(name) __attribute__((section(name), used))
#define INLINE static inline __attribute__((always_inline))

// The kernel lets only GPL-compatible programs be a struct_ops.
char licence[] SEC("license") = "Dual MIT/GPL";

#ifdef SOURCE_DIGEST
// Lets a test without a compiler tell that an object is older than its source.
const char source_digest[] SEC(".digest") = SOURCE_DIGEST;
#endif

// Only the fields in use are declared. The loader finds each one in the running
// kernel by its name (CO-RE), so their order here means nothing.
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct sock {
	int sk_sndbuf;
};

struct inet_connection_sock {
	u8 icsk_ca_state : 5;
	struct {
		u8 pending;
	} icsk_ack;
	u64 icsk_ca_priv[13];
};

struct tcp_sock {
	struct inet_connection_sock inet_conn;
	u32 snd_cwnd, snd_cwnd_cnt, snd_cwnd_clamp, snd_ssthresh, prior_cwnd;
	u32 snd_una, snd_nxt, rcv_nxt;
	u32 mss_cache, max_packets_out;
	u32 delivered, delivered_ce;
	u32 srtt_us; // eight times the smoothed RTT
	u8 ecn_flags;
	u8 is_cwnd_limited : 1;
};

struct ack_sample {
	u32 pkts_acked;
	s32 rtt_us; // negative if the ACK gave no sample
};

#pragma clang attribute pop

// The sender's states (enum tcp_ca_state).
enum { STATE_OPEN, STATE_DISORDER, STATE_CWR, STATE_RECOVERY, STATE_TIMEOUT };

// The kernel's names, so that EVENT can look up each one's value there.
enum tcp_ca_event {
	CA_EVENT_TX_START,
	CA_EVENT_CWND_RESTART,
	CA_EVENT_COMPLETE_CWR,
	CA_EVENT_LOSS,
	CA_EVENT_ECN_NO_CE,
	CA_EVENT_ECN_IS_CE,
};
#define EVENT(name) __builtin_preserve_enum_value(*(enum tcp_ca_event *)CA_EVENT_##name, 1)

// A hook gets its arguments as an array of 64-bit words.
#define HOOK SEC("struct_ops")
struct on_flow { struct tcp_sock *tp; };                              // init, ssthresh, undo_cwnd
struct on_growth { struct tcp_sock *tp; u64 ack, acked; };            // cong_avoid
struct on_sample { struct tcp_sock *tp; struct ack_sample *sample; }; // pkts_acked
struct on_state { struct tcp_sock *tp; u64 state; };                  // set_state, before the change
struct on_event { struct tcp_sock *tp; u64 event; };                  // cwnd_event
struct on_ack { struct tcp_sock *tp; u64 flags; };                    // in_ack_event

struct tcp_congestion_ops {
	void (*init)(struct on_flow *);
	u32 (*ssthresh)(struct on_flow *);
	u32 (*undo_cwnd)(struct on_flow *);
	void (*cong_avoid)(struct on_growth *);
	void (*pkts_acked)(struct on_sample *);
	void (*set_state)(struct on_state *);
	void (*cwnd_event)(struct on_event *);
	void (*in_ack_event)(struct on_ack *);
	u32 flags;
	char name[16]; // the loader fills it in
};
#define ALGORITHM SEC(".struct_ops.link") struct tcp_congestion_ops

// FLOW_STATE(T) defines state_of(tp), which points to the flow's own T.
#define FLOW_STATE(T)                                                          \
	_Static_assert(sizeof(T) <= 13 * sizeof(u64), "too large for a socket"); \
	INLINE T *state_of(struct tcp_sock *tp) { return (T *)tp->inet_conn.icsk_ca_priv; }

// The kernel's own slow start (it returns the segments left over on reaching
// ssthresh), its "one segment per w acknowledged", and Reno, which is both.
extern u32 tcp_slow_start(struct tcp_sock *tp, u32 acked) SEC(".ksyms");
extern void tcp_cong_avoid_ai(struct tcp_sock *tp, u32 w, u32 acked) SEC(".ksyms");
extern void tcp_reno_cong_avoid(struct sock *sk, u32 ack, u32 acked) SEC(".ksyms");

#define MIN_WINDOW 2

INLINE u32 min(u32 a, u32 b) { return a < b ? a : b; }
INLINE u32 max(u32 a, u32 b) { return a > b ? a : b; }
INLINE u32 clamp(u32 x, u32 low, u32 high) { return min(max(x, low), high); }

// is_later compares sequence numbers, which wrap.
INLINE bool is_later(u32 a, u32 b) { return (s32)(a - b) > 0; }

INLINE u64 load_bits(const char *word, u32 size, u32 left, u32 right)
{
	u64 bits = size == 1 ? *(u8 *)word : size == 2 ? *(u16 *)word : size == 4 ? *(u32 *)word : *(u64 *)word;
	return bits << left >> right;
}

// BITFIELD reads a field whose offset (0), size (1) and shifts (4, 5) the loader supplies.
#define BITFIELD(base, field)                                                       \
	load_bits((const char *)(base) + __builtin_preserve_field_info((base)->field, 0), \
		  __builtin_preserve_field_info((base)->field, 1),                        \
		  __builtin_preserve_field_info((base)->field, 4),                        \
		  __builtin_preserve_field_info((base)->field, 5))

INLINE u32 sender_state(struct tcp_sock *tp) { return BITFIELD(tp, inet_conn.icsk_ca_state); }

INLINE bool in_slow_start(struct tcp_sock *tp) { return tp->snd_cwnd < tp->snd_ssthresh; }

// may_grow is the stack's rule that only a window in use grows: it was full in
// the last round, or in slow start more than half full.
INLINE bool may_grow(struct tcp_sock *tp)
{
	return BITFIELD(tp, is_cwnd_limited) || (in_slow_start(tp) && tp->snd_cwnd < 2 * tp->max_packets_out);
}

// after_slow_start spends acked segments on slow start, and returns the rest.
INLINE u32 after_slow_start(struct tcp_sock *tp, u32 acked)
{
	return in_slow_start(tp) ? tcp_slow_start(tp, acked) : acked;
}

INLINE void set_window(struct tcp_sock *tp, u32 segments) { tp->snd_cwnd = min(segments, tp->snd_cwnd_clamp); }

INLINE void grow_as_reno(struct on_growth *on) { tcp_reno_cong_avoid((struct sock *)on->tp, on->ack, on->acked); }

// window_times is the window scaled by a fraction, rounded down.
INLINE u32 window_times(struct tcp_sock *tp, u32 numerator, u32 denominator)
{
	return max((u64)tp->snd_cwnd * numerator / denominator, MIN_WINDOW);
}

// window_less is the window less a fraction of it; it is the cut that is rounded down.
INLINE u32 window_less(struct tcp_sock *tp, u32 numerator, u32 denominator)
{
	return max(tp->snd_cwnd - (u64)tp->snd_cwnd * numerator / denominator, MIN_WINDOW);
}

INLINE u32 half_window(struct tcp_sock *tp) { return window_times(tp, 1, 2); }

// window_before_loss is what to go back to when a loss turns out to be none.
INLINE u32 window_before_loss(struct tcp_sock *tp) { return max(tp->snd_cwnd, tp->prior_cwnd); }
