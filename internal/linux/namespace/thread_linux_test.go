package namespace

import (
	"io"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"golang.org/x/sys/unix"
)

func TestAOneWayTripEndsItsThreadAndPassesOnHowItEnded(t *testing.T) {
	for range 20 {
		var thread int
		assert.Equal(t, io.EOF, runOnDisposableThread(func() error { thread = unix.Gettid(); return io.EOF }))
		assert.Eventually(t, func() bool { return unix.Tgkill(unix.Getpid(), thread, 0) != nil }, time.Minute, time.Millisecond)
	}
	assert.PanicsWithValue(t, "inside", func() { _ = runOnDisposableThread(func() error { panic("inside") }) })
	var caller sync.WaitGroup
	caller.Go(func() {
		_ = runOnDisposableThread(func() error { runtime.Goexit(); return nil })
		t.Error("the caller went on")
	})
	caller.Wait()
}
