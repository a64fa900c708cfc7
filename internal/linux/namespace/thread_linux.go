package namespace

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

const threadNamespace = "/proc/thread-self/ns/net"

// runInside calls enter, which takes a thread into a namespace, and then f on that thread.
// It uses the caller's thread, which is brought back even if f panics. A thread that fails to come
// back stays locked, so that it ends with its goroutine and runs no other goroutine.
func runInside(enter, f func() error) (err error) {
	inside := func() error {
		if err := enter(); err != nil {
			return err
		}
		return f()
	}
	runtime.LockOSThread()
	home, err := netns.GetFromPath(threadNamespace)
	if err != nil {
		runtime.UnlockOSThread()
		return err
	}
	defer home.Close()
	// Coming back takes the same privilege as this. From a user namespace, there is no
	// way back to the machine's network.
	if netns.Set(home) != nil {
		runtime.UnlockOSThread()
		return runOnDisposableThread(inside)
	}
	defer func() {
		if returnErr := netns.Set(home); returnErr != nil {
			err = errors.Join(err, fmt.Errorf("returning from a network namespace: %w", returnErr))
		} else {
			runtime.UnlockOSThread()
		}
	}()
	return inside()
}

// runOnDisposableThread calls f on a thread that then ends. If f panics or ends its goroutine, so does the caller.
func runOnDisposableThread(f func() error) (err error) {
	var panicked any
	returned, done := false, make(chan struct{})
	go func() {
		defer close(done)
		defer func() { panicked = recover() }()
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			// The main thread can't end. While it is held here, the next try gets another thread.
			defer runtime.UnlockOSThread()
			err = runOnDisposableThread(f)
		} else {
			err = f()
		}
		returned = true
	}()
	<-done
	if panicked != nil {
		panic(panicked)
	} else if !returned {
		runtime.Goexit()
	}
	return err
}
