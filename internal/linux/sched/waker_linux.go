package sched

import (
	"fmt"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Waker lets one thread sleep until another thread wakes it, without going through Go's scheduler.
type Waker struct {
	// Yields is for a goroutine that hasn't called [Punctual]: it gives up its processor for even a short sleep.
	Yields bool

	event int
	// timer ends each sleep on the virtual clock, and is -1 on the real clock.
	timer int
	// own counts the eventfd and the timer.
	own int
	// fds has the waker's own descriptors, and then the descriptors that SleepUntilReadable watches.
	fds []unix.PollFd
}

// NewWaker returns a waker. The descriptors are for [Waker.SleepUntilReadable], and stay the caller's.
func NewWaker(descriptors ...int) (*Waker, error) {
	event, err := unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("opening an eventfd: %w", err)
	}
	w, own := &Waker{event: event, timer: -1}, []int{event}
	if Virtual() {
		if w.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC); err != nil {
			unix.Close(event)
			return nil, fmt.Errorf("making a timer: %w", err)
		}
		own = append(own, w.timer)
	}
	w.own = len(own)
	for _, fd := range append(own, descriptors...) {
		w.fds = append(w.fds, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
	}
	return w, nil
}

// Sleep sleeps for d, or until Wake is called. On the real clock it may return early.
func (w *Waker) Sleep(d time.Duration) { w.poll(w.fds[:w.own], d) }

// SleepUntilReadable is like Sleep, but also returns when one of the waker's descriptors can be read.
func (w *Waker) SleepUntilReadable(d time.Duration) { w.poll(w.fds, d) }

func (w *Waker) poll(fds []unix.PollFd, d time.Duration) {
	timeout := unix.NsecToTimespec(int64(d))
	fds[0].Revents = 0
	switch {
	case w.timer >= 0:
		w.pollExactly(fds, d)
	case d <= MaxRawSleep && !w.Yields:
		_, _, _ = unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&fds[0])), uintptr(len(fds)), uintptr(unsafe.Pointer(&timeout)), 0, 0, 0)
	default:
		_, _ = unix.Ppoll(fds, &timeout, nil)
	}
	if fds[0].Revents != 0 {
		w.count(unix.SYS_READ)
	}
}

// pollExactly sleeps to the nanosecond. A poll's own timeout may be a thousandth late, or be cut short by a signal
// from Go's scheduler, and neither would be the same in each run.
func (w *Waker) pollExactly(fds []unix.PollFd, d time.Duration) {
	// Go's scheduler makes dozens of system calls after each sleep that it sees, and a guest's calls are slow.
	const maxRawSleep = 20 * time.Millisecond
	// Setting the timer also clears it, so it is never read. A time of zero would stop it.
	expiry := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(d, 1)))}
	_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(w.timer), 0, uintptr(unsafe.Pointer(&expiry)), 0, 0, 0)
	for errno := unix.EINTR; errno == unix.EINTR; {
		if d <= maxRawSleep && !w.Yields {
			_, _, errno = unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&fds[0])), uintptr(len(fds)), 0, 0, 0, 0)
			if errno == unix.EINTR {
				runtime.Gosched() // which is what the signal asks for
			}
		} else {
			_, _, errno = unix.Syscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(&fds[0])), uintptr(len(fds)), 0, 0, 0, 0)
		}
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
func (w *Waker) Close() error {
	if w.timer >= 0 {
		unix.Close(w.timer)
	}
	return unix.Close(w.event)
}
