package sched

import (
	"runtime"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// ProcessCPU returns the CPU time that this process has used.
func ProcessCPU() time.Duration { return cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID) }

// ThreadCPU returns the CPU time that the calling thread has used. It is zero on the virtual clock,
// where work takes no time.
func ThreadCPU() time.Duration {
	if Virtual() {
		return 0
	}
	return cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)
}

func cpuTime(clock int32) time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(clock, &t) // fails only for an unknown clock
	return time.Duration(t.Nano())
}

// Punctual locks the calling goroutine to its thread, and asks the kernel to wake
// that thread on time. Requests that the kernel refuses are left out: the
// verdict measures the outcome. The returned function undoes it.
//
// With the privilege and a core to spare, the thread is real-time. It must then never
// spin while it waits for another thread. The kernel throttles a real-time thread that is
// saturated, but such a run is invalid anyway.
//
// On the virtual clock every thread wakes on time. The goroutine gets only a processor there, since
// a locked thread costs four more system calls each time that Go preempts it.
func Punctual() (undo func()) {
	if Virtual() {
		return reserveProcessor()
	}
	release, restore := reserveProcessor(), prioritise()
	return func() {
		restore()
		release()
	}
}

var processors struct {
	sync.Mutex
	added, reserved int
}

// reserveProcessor raises GOMAXPROCS by one for each punctual thread, which would
// otherwise wait for up to 10 ms behind a goroutine after each system call. It is never
// lowered again, as each change stops the whole process for a moment.
func reserveProcessor() (release func()) {
	const maxAdded = 256
	p := &processors
	p.Lock()
	defer p.Unlock()
	p.reserved++
	if p.reserved > p.added && p.added < maxAdded {
		p.added++
		runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 1)
	}
	return func() {
		p.Lock()
		defer p.Unlock()
		p.reserved--
	}
}

func prioritise() (undo func()) {
	runtime.LockOSThread()
	favoured.Lock()
	defer favoured.Unlock()
	favoured.restore(unix.Gettid())
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil || before.Policy != unix.SCHED_NORMAL {
		return runtime.UnlockOSThread
	}
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	candidates := []unix.SchedAttr{{Policy: unix.SCHED_FIFO, Priority: 1}, {Nice: highestNice, Runtime: shortSlice}, {Nice: before.Nice, Runtime: shortSlice}}
	if runtime.NumCPU() == 1 {
		candidates = candidates[1:]
	}
	for _, attr := range candidates {
		if unix.SchedSetAttr(0, &attr, 0) == nil {
			break
		}
	}
	return func() {
		_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 0, 0, 0, 0) // zero restores the default
		if unix.SchedSetAttr(0, &unix.SchedAttr{Nice: before.Nice}, 0) == nil {
			runtime.UnlockOSThread()
		}
	}
}

// RealTime reports whether a thread that calls [Punctual] is then real-time.
func RealTime() bool {
	answer := make(chan bool)
	go func() { // in a new goroutine, since the thread may have to end with it
		defer Punctual()()
		attr, err := unix.SchedGetAttr(0, 0)
		answer <- err == nil && (attr.Policy == unix.SCHED_FIFO || attr.Policy == unix.SCHED_RR)
	}()
	return <-answer
}
