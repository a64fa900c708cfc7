// HighSpeed TCP, from RFC 3649: a window w grows by a(w) a round, and gives up
// the share b(w) on loss.
//
// As in Linux: a window between two rows of the table takes the upper one; ACKs
// are counted, not segments; and the row is chosen in congestion avoidance only,
// so the loss that ends the first slow start halves the window.
#include "tcp.h"

enum { ROWS = 72, B_UNIT = 256 };

// Row i has a(w) = i + 1. The windows are those of appendix B, and b(w) is
// section 5's formula, rounded down.
static const struct { u32 w, b; } table[ROWS] = {
	{38, 128}, {118, 112}, {221, 104}, {347, 98}, {495, 93}, {663, 89},
	{851, 86}, {1058, 83}, {1284, 81}, {1529, 78}, {1793, 76}, {2076, 74},
	{2378, 72}, {2699, 71}, {3039, 69}, {3399, 68}, {3778, 66}, {4177, 65},
	{4596, 64}, {5036, 62}, {5497, 61}, {5979, 60}, {6483, 59}, {7009, 58},
	{7558, 57}, {8130, 56}, {8726, 55}, {9346, 54}, {9991, 53}, {10661, 52},
	{11358, 52}, {12082, 51}, {12834, 50}, {13614, 49}, {14424, 48}, {15265, 48},
	{16137, 47}, {17042, 46}, {17981, 45}, {18955, 45}, {19965, 44}, {21013, 43},
	{22101, 43}, {23230, 42}, {24402, 41}, {25618, 41}, {26881, 40}, {28193, 39},
	{29557, 39}, {30975, 38}, {32450, 38}, {33986, 37}, {35586, 36}, {37253, 36},
	{38992, 35}, {40808, 35}, {42707, 34}, {44694, 33}, {46776, 33}, {48961, 32},
	{51258, 32}, {53677, 31}, {56230, 30}, {58932, 30}, {61799, 29}, {64851, 28},
	{68113, 28}, {71617, 27}, {75401, 26}, {79517, 26}, {84035, 25}, {89053, 24},
};

struct highspeed {
	u32 row;
};
FLOW_STATE(struct highspeed)

// row_for finds by bisection the first row that holds the window, or else the last.
INLINE u32 row_for(u32 window)
{
	u32 row = 0;

	for (u32 step = 64; step; step /= 2)
		if (row + step < ROWS && table[row + step - 1].w < window)
			row += step;
	return row;
}

HOOK void highspeed_grow(struct on_growth *on)
{
	struct tcp_sock *tp = on->tp;

	if (!may_grow(tp))
		return;
	if (in_slow_start(tp)) {
		tcp_slow_start(tp, on->acked);
		return;
	}
	u32 window = tp->snd_cwnd;
	u32 row = state_of(tp)->row = row_for(window);
	u32 credit = tp->snd_cwnd_cnt + row + 1;
	bool earned = credit >= window;
	tp->snd_cwnd_cnt = earned ? credit - window : credit;
	set_window(tp, window + earned);
}

HOOK u32 highspeed_back_off(struct on_flow *on)
{
	// The min is for the verifier, which can't know what the row holds.
	return window_less(on->tp, table[min(state_of(on->tp)->row, ROWS - 1)].b, B_UNIT);
}

HOOK void highspeed_init(struct on_flow *on) { state_of(on->tp)->row = 0; }
HOOK u32 highspeed_undo(struct on_flow *on) { return window_before_loss(on->tp); }

ALGORITHM highspeed = {
	.init = highspeed_init,
	.cong_avoid = highspeed_grow,
	.ssthresh = highspeed_back_off,
	.undo_cwnd = highspeed_undo,
};
