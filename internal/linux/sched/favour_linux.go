package sched

import (
	"context"
	"os"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	highestNice = -20
	// From Linux 6.12, a short time slice lets a waking thread preempt others.
	shortSlice = uint64(300 * time.Microsecond)
	// newThreadsEvery is how often FavourProcess looks for new threads.
	newThreadsEvery = 100 * time.Millisecond
)

// favour is the state behind [FavourProcess]. [Punctual] holds its mutex too, while it raises a thread.
type favour struct {
	sync.Mutex
	users int
	stop  context.CancelFunc
	// nice has the earlier nice value of each thread that was raised.
	nice map[int]int32
}

var favoured = favour{nice: map[int]int32{}}

// FavourProcess gives all ordinary threads of this process the highest ordinary priority until undo is called,
// if that is allowed. The programs that they start don't inherit it.
//
// A [Punctual] thread depends on the others. Go preempts it every 10 to 20 ms and at each garbage collection,
// and it then waits until another thread hands it a processor. On a busy machine, that takes a few time slices.
func FavourProcess() (undo func()) {
	if Virtual() {
		return func() {}
	}
	f := &favoured
	f.Lock()
	defer f.Unlock()
	if f.users == 0 {
		var ctx context.Context
		ctx, f.stop = context.WithCancel(context.Background())
		if f.raiseAll() {
			go f.raiseNewThreads(ctx)
		}
	}
	f.users++
	return func() {
		f.Lock()
		defer f.Unlock()
		f.users--
		if f.users > 0 {
			return
		}
		f.stop()
		for thread := range f.nice {
			f.restore(thread)
		}
	}
}

func (f *favour) raiseNewThreads(ctx context.Context) {
	for sleepOnTimer(ctx, time.Now().Add(newThreadsEvery)) {
		f.Lock()
		if ctx.Err() == nil {
			f.raiseAll()
		}
		f.Unlock()
	}
}

// raiseAll returns false if this process may not raise its threads.
func (f *favour) raiseAll() (allowed bool) {
	entries, _ := os.ReadDir("/proc/self/task") // a thread that is missed keeps its priority
	raised := make(map[int]int32, len(entries)) // without the threads that have ended, whose ids may be reused
	defer func() { f.nice = raised }()
	for _, e := range entries {
		thread, _ := strconv.Atoi(e.Name())
		if nice, known := f.nice[thread]; known {
			raised[thread] = nice
			continue
		}
		before, err := unix.SchedGetAttr(thread, 0)
		if err != nil || before.Policy != unix.SCHED_NORMAL || before.Nice == highestNice {
			continue
		}
		switch unix.SchedSetAttr(thread, &unix.SchedAttr{Nice: highestNice, Runtime: shortSlice, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0) {
		case nil:
			raised[thread] = before.Nice
		case unix.EPERM, unix.EACCES:
			return false
		}
	}
	return true
}

// restore gives a thread its earlier priority, if it was raised and is still one of this process's threads.
func (f *favour) restore(thread int) {
	nice, raised := f.nice[thread]
	delete(f.nice, thread)
	if raised && unix.Tgkill(unix.Getpid(), thread, 0) == nil {
		_ = unix.SchedSetAttr(thread, &unix.SchedAttr{Nice: nice}, 0) // fails only if it has just ended
	}
}
