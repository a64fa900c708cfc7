package sched

import (
	"sync"
	"time"

	"github.com/fairbed/fairbed/internal/linux/guest"
)

var virtual = sync.OnceValue(func() bool {
	_, inside := guest.Inside()
	return inside
})

// Virtual reports whether this process runs on the virtual clock.
func Virtual() bool { return virtual() }

// PacingGap returns the shortest sleep worth its wake-up, for a sender whose path has the given RTT. A sender
// whose packets are closer than this sends the packets that are due together. On the virtual clock a
// wake-up can't make a sender late, so the gap is also a small part of the RTT.
func PacingGap(rtt time.Duration) time.Duration {
	const longest, gapsPerRTT = 250 * time.Microsecond, 200
	if Virtual() {
		return min(longest, rtt/gapsPerRTT)
	}
	return longest
}

// LatenessLimit returns how late the switch or a sender may be on the real clock, for a path with the given RTT.
// That is a twentieth of the RTT, but no less than what an ordinary kernel's timers can hold.
func LatenessLimit(rtt time.Duration) time.Duration { return max(time.Millisecond, rtt/20) }
