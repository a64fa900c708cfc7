// Package sched deals with the kernel's scheduler: precise sleep, priority and CPU time.
package sched

import (
	"context"
	"time"
)

// PacingGap is the shortest sleep worth its wake-up. A sender whose packets are closer
// than this sends those that are due together.
const PacingGap = 250 * time.Microsecond

// SleepUntil sleeps until t on Go's own timers, which may be a millisecond late. It
// reports whether ctx is still going.
func SleepUntil(ctx context.Context, t time.Time) bool {
	timer := time.NewTimer(time.Until(t))
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
