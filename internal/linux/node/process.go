package node

import (
	"os"
	"syscall"
	"time"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// A Process is a program that runs in a host. The methods are namespace.Process's.
type Process interface {
	PID() int
	Done() <-chan struct{}
	Wait() error
	Signal(os.Signal) error
	SignalGroup(syscall.Signal)
	Kill()
}

// KillAt gives a program and the rest of its process group until a deadline to end, and kills what is
// left then. It returns once the program has ended, and reports whether all had ended by themselves.
//
// The end of the program alone is not enough: a shell ends at once on SIGTERM, while the
// programs that it started may still be writing their results.
func KillAt(p Process, deadline time.Time) (ended bool) {
	select {
	case <-p.Done():
	case <-time.After(time.Until(deadline)):
	}
	select {
	case <-p.Done():
		ended = namespace.GroupEndsBy(p.PID(), deadline)
	default:
	}
	p.Kill()
	<-p.Done()
	return ended
}
