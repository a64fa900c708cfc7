//go:build !linux

package sched

import "time"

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

// Wake ends the current sleep, or else the next one.
func (w *Waker) Wake() {
	select {
	case w.woken <- struct{}{}:
	default:
	}
}

// Close does nothing.
func (*Waker) Close() error { return nil }
