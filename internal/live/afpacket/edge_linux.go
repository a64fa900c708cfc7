package afpacket

import (
	"errors"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/datapath"
)

type edge struct {
	*Socket
	waker *sched.Waker
}

// OpenEdge opens an edge on the interfaces of the calling thread's network namespace. Its model time
// starts now. The devices' sockets, which stay the caller's, stamp their frames in that time too.
func OpenEdge(devices ...*Socket) (datapath.Edge, error) {
	e, err := openEdge(devices)
	if err != nil {
		return nil, err
	}
	return e, nil
}

func openEdge(devices []*Socket) (*edge, error) {
	s, err := Open()
	if err != nil {
		return nil, err
	}
	fds := []int{s.fd}
	for _, d := range devices {
		d.epoch = s.epoch
		fds = append(fds, d.fd)
	}
	waker, err := sched.NewWaker(fds...)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return &edge{s, waker}, nil
}

func (e *edge) Epoch() time.Time { return e.epoch }

func (e *edge) Now() time.Duration { return time.Since(e.epoch) }

func (e *edge) Wait(until time.Duration, forFrames bool) {
	d := until - e.Now()
	switch {
	case d <= 0:
	case forFrames:
		e.waker.SleepUntilReadable(d)
	default:
		e.waker.Sleep(d)
	}
}

func (e *edge) Wake() { e.waker.Wake() }

func (e *edge) Close() error { return errors.Join(e.waker.Close(), e.Socket.Close()) }
