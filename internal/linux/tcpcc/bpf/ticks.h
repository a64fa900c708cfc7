// Linux's BIC, H-TCP and Westwood keep time in timer ticks, and round an RTT up
// to whole ones. With ticks of 4 ms that changes a short path's window by a
// fifth, so these versions use the same clock.
#pragma once
#include "tcp.h"

// The loader sets this to the running kernel's CONFIG_HZ.
const volatile u32 ticks_per_second = 250;

static u64 (*const bpf_jiffies64)(void) = (void *)118;

INLINE u32 now(void) { return bpf_jiffies64(); }

INLINE u32 ticks(u32 microseconds) { return ((u64)microseconds * ticks_per_second + 999999) / 1000000; }
