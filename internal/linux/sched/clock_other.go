//go:build !linux

package sched

import (
	"context"
	"time"
)

// A Clock uses Go's timers off Linux.
type Clock struct{ ctx context.Context }

// NewClock returns a clock that stops with ctx.
func NewClock(ctx context.Context) (*Clock, error) { return &Clock{ctx}, nil }

// Until sleeps until t, and reports whether the context is still going.
func (c *Clock) Until(t time.Time) bool { return SleepUntil(c.ctx, t) }

// Close does nothing.
func (*Clock) Close() {}
