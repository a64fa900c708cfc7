package sched

import (
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Waker lets one thread sleep until another thread wakes it, without going through Go's scheduler.
type Waker struct {
	event int
	// fds has the eventfd, and then the descriptors that SleepUntilReadable watches.
	fds []unix.PollFd
}

// NewWaker returns a waker. The descriptors are for [Waker.SleepUntilReadable], and stay the caller's.
func NewWaker(descriptors ...int) (*Waker, error) {
	event, err := unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("opening an eventfd: %w", err)
	}
	w := &Waker{event: event}
	for _, fd := range append([]int{event}, descriptors...) {
		w.fds = append(w.fds, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
	}
	return w, nil
}

// Sleep sleeps for d, or until Wake is called. It may return early.
func (w *Waker) Sleep(d time.Duration) { w.poll(w.fds[:1], d) }

// SleepUntilReadable is like Sleep, but also returns when one of the waker's descriptors can be read.
func (w *Waker) SleepUntilReadable(d time.Duration) { w.poll(w.fds, d) }

func (w *Waker) poll(fds []unix.PollFd, d time.Duration) {
	fds[0].Revents = 0
	Poll(fds, d)
	if fds[0].Revents != 0 {
		w.count(unix.SYS_READ)
	}
}

// Poll is ppoll for a thread that has called [Punctual]. It may return early.
func Poll(fds []unix.PollFd, d time.Duration) {
	raw := d <= MaxRawSleep
	if Virtual() {
		// Go's scheduler makes dozens of system calls after each sleep that it sees, and a guest's calls are slow.
		const maxRawSleep = 20 * time.Millisecond
		raw = d <= maxRawSleep
		// The kernel may prolong a poll by a thousandth.
		d -= d / 1001
	}
	timeout := unix.NsecToTimespec(int64(d))
	if raw {
		_, _, _ = unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&fds[0])), uintptr(len(fds)), uintptr(unsafe.Pointer(&timeout)), 0, 0, 0)
	} else {
		_, _ = unix.Ppoll(fds, &timeout, nil)
	}
}

// Wake ends the current sleep, or else the next sleep.
func (w *Waker) Wake() { w.count(unix.SYS_WRITE) }

// count adds one to the eventfd or clears it. Either fails only if it has no effect.
func (w *Waker) count(call uintptr) {
	n := uint64(1)
	_, _, _ = unix.RawSyscall(call, uintptr(w.event), uintptr(unsafe.Pointer(&n)), unsafe.Sizeof(n))
}

// Close frees the waker.
func (w *Waker) Close() error { return unix.Close(w.event) }
