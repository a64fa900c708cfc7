package bench

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/units"
)

// childrenCPU returns the CPU time of the descendants that have ended. It covers a whole guest,
// since the guest's kernel waits for each process that it traces.
func childrenCPU() time.Duration {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_CHILDREN, &usage) // fails only for a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// peakGuestMemory calls run, and returns the most memory that the guest which it boots has held.
func peakGuestMemory(run func()) (peak units.Size, err error) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		run()
	}()
	ticker := time.NewTicker(25 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			for _, pid := range children() {
				peak = max(peak, guestMemory(pid))
			}
		case <-done:
			if peak == 0 {
				return 0, errors.New("the guest's memory was not found in /proc")
			}
			return peak, nil
		}
	}
}

func children() (pids []string) {
	lists, _ := filepath.Glob("/proc/self/task/*/children") // fails only for a bad pattern
	for _, path := range lists {
		list, _ := os.ReadFile(path) // a thread that has ended has no children
		pids = append(pids, strings.Fields(string(list))...)
	}
	return pids
}

// guestMemory returns the memory of a guest's kernel and programs, or zero if the process is no guest's
// kernel. They share one file in memory, of which each maps a part. The sum of their resident sizes would
// count some of its pages twice, and any single size would miss some.
func guestMemory(pid string) units.Size {
	const blockSize = 512
	descriptors, _ := filepath.Glob("/proc/" + pid + "/fd/*")
	for _, path := range descriptors {
		var file unix.Stat_t
		target, _ := os.Readlink(path) // it may have been closed
		if !strings.HasPrefix(target, "/memfd:fairbed-guest") || unix.Stat(path, &file) != nil {
			continue
		}
		private, privateErr := statusSize(pid, "RssAnon")
		program, programErr := statusSize(pid, "RssFile")
		if errors.Join(privateErr, programErr) == nil {
			return units.Size(file.Blocks)*blockSize + private + program
		}
	}
	return 0
}
