// Package sched deals with the kernel's scheduler: precise sleep, priority and CPU time. It also
// names the kernel and the processor, which timing depends on.
package sched

import (
	"context"
	"os"
	"runtime"
	"strings"
	"time"
)

// MaxRawSleep is the longest sleep that a [Waker] hides from Go's scheduler, as if it were a call that
// doesn't block. A scheduler that sees a thread in a system call takes its processor away, and
// then watches so closely that it wakes more often than the thread does.
const MaxRawSleep = 5 * time.Millisecond

// SleepUntil sleeps until t, and reports whether ctx is still active. On the real clock it uses
// Go's own timers, which may be a millisecond late.
func SleepUntil(ctx context.Context, t time.Time) bool {
	if !Virtual() {
		return sleepOnTimer(ctx, t)
	}
	if time.Until(t) <= 0 {
		return ctx.Err() == nil
	}
	clock, err := NewClock(ctx)
	if err != nil { // a guest has run out of memory before it runs out of descriptors
		return sleepOnTimer(ctx, t)
	}
	defer clock.Close()
	return clock.Until(t)
}

func sleepOnTimer(ctx context.Context, t time.Time) bool {
	timer := time.NewTimer(time.Until(t))
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// KernelRelease returns the kernel's release.
func KernelRelease() string {
	release, err := os.ReadFile("/proc/sys/kernel/osrelease")
	if err != nil {
		return runtime.GOOS
	}
	return strings.TrimSpace(string(release))
}

// CPUModel returns the processor's model or, failing that, its architecture.
func CPUModel() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOARCH
}
