package sched

import (
	"os"
	"runtime"
	"strings"
	"time"
)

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

// MaxRawSleep is the longest sleep that a [Waker] hides from Go's scheduler, as if it were a call that
// doesn't block. A scheduler that sees a thread in a system call takes its processor away, and
// then watches so closely that it wakes more often than the thread does.
const MaxRawSleep = 5 * time.Millisecond
