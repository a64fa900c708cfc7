package guest

import (
	"fmt"
	"sync/atomic"
	"time"
)

// status is the memory that is shared with the kernel: struct status of kernels/recipe/link.h.
type status struct {
	now     atomic.Int64
	calls   atomic.Uint64
	waiting atomic.Uint64
	signal  atomic.Uint64
}

// A watchdog finds a guest that has stopped advancing. It counts its own looks and not the
// time between them, so the time for which the machine was suspended doesn't count.
type watchdog struct {
	patience time.Duration

	calls uint64
	now   int64
	idle  int // looks since the guest last advanced
}

// looks is how many times the watchdog looks within its patience.
const looks = 20

func (w *watchdog) interval() time.Duration { return max(w.patience/looks, time.Millisecond) }

// look returns what is wrong with a guest that has stalled, and otherwise nothing.
func (w *watchdog) look(s *status) string {
	calls, now := s.calls.Load(), s.now.Load()
	called, ticked := calls != w.calls, now != w.now
	w.calls, w.now = calls, now
	// A kernel without the edit "spinning" counts no calls, and is judged by its clock.
	if called || calls == 0 && ticked || s.waiting.Load() != 0 {
		w.idle = 0
		return ""
	}
	w.idle++
	switch {
	case w.idle < looks:
		return ""
	case ticked:
		return fmt.Sprintf("for %v of real time all of its programs slept, so they may be waiting for something that never comes", w.patience)
	}
	return fmt.Sprintf("for %v of real time it made no system call and its clock stood still, so a program may be in a loop that never sleeps", w.patience)
}
