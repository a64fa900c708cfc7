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

// Until sleeps until t, and reports whether the context is still active.
func (c *Clock) Until(t time.Time) bool { return sleepOnTimer(c.ctx, t) }

// Close does nothing.
func (*Clock) Close() {}

// ProcessCPU is not measured off Linux, where nothing runs.
func ProcessCPU() time.Duration { return 0 }

// IdleTime is not measured off Linux, where nothing runs.
func IdleTime() (time.Duration, bool) { return 0, false }

// ThreadCPU is not measured off Linux, where nothing runs.
func ThreadCPU() time.Duration { return 0 }

// Punctual does nothing off Linux.
func Punctual() (undo func()) { return func() {} }

// FavourProcess does nothing off Linux.
func FavourProcess() (undo func()) { return func() {} }

// RealTime is false off Linux.
func RealTime() bool { return false }

// A Waker uses a channel off Linux.
type Waker struct{ woken chan struct{} }

// NewWaker returns a waker.
func NewWaker() (*Waker, error) { return &Waker{make(chan struct{}, 1)}, nil }

// Sleep sleeps for d, or until Wake is called.
func (w *Waker) Sleep(d time.Duration) {
	select {
	case <-w.woken:
	case <-time.After(d):
	}
}

// Wake ends the current sleep, or else the next sleep.
func (w *Waker) Wake() {
	select {
	case w.woken <- struct{}{}:
	default:
	}
}

// Close does nothing.
func (*Waker) Close() error { return nil }
