package sched

import (
	"context"
	"fmt"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A Clock sleeps on a timerfd. Go's poller rounds its own timers up to a
// millisecond, but wakes for a descriptor at once.
type Clock struct {
	ctx     context.Context
	file    *os.File
	raw     syscall.RawConn
	release func() bool
	target  time.Time
	step    func(fd uintptr) bool
}

// NewClock returns a clock that stops with ctx.
func NewClock(ctx context.Context) (*Clock, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("making a timer: %w", err)
	}
	c := &Clock{ctx: ctx, file: os.NewFile(uintptr(fd), "timerfd")}
	if c.raw, err = c.file.SyscallConn(); err != nil {
		c.file.Close()
		return nil, fmt.Errorf("making a timer: %w", err)
	}
	// Setting the timer also clears it, so it is never read.
	c.step = func(fd uintptr) bool {
		d := time.Until(c.target)
		return d <= 0 || unix.TimerfdSettime(int(fd), 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(d))}, nil) != nil
	}
	c.release = context.AfterFunc(ctx, func() { c.file.Close() })
	return c, nil
}

// Until sleeps until t, and reports whether the context is still active.
func (c *Clock) Until(t time.Time) bool {
	c.target = t
	return c.raw.Read(c.step) == nil && c.ctx.Err() == nil
}

// Close frees the clock.
func (c *Clock) Close() {
	c.release()
	c.file.Close()
}
