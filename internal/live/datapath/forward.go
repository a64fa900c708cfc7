package datapath

import (
	"cmp"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/model/packet"
)

const (
	// readGap is the longest that frames wait in the socket while the switch is busy.
	readGap = time.Millisecond
	// heartbeat is the longest sleep in a run, so that no stall goes unseen.
	heartbeat = 5 * time.Millisecond
	// idleSleep bounds the timers that an idle switch has to catch up with.
	idleSleep = 100 * time.Millisecond
)

func (s *Switch) run() {
	defer close(s.done)
	defer sched.Punctual()()
	defer s.completeDelivery()
	defer s.devices.completeSending()
	defer func() {
		// A user's discipline runs on this thread. Its panic fails the run, which
		// keeps what it measured.
		if p := recover(); p != nil {
			s.err = fmt.Errorf("the userspace switch panicked: %v\n%s", p, debug.Stack())
		}
	}()
	forward := s.forward
	if s.exact != nil {
		forward = s.forwardExactly
	}
	s.err = cmp.Or(forward(), errClosed)
}

func (s *Switch) forward() error {
	var due time.Duration
	for !s.stop {
		now := s.edge.Now()
		if r := s.recording; r != nil {
			r.noteStall(now, now-due)
		}
		// The segments that are due were decided a lookahead ago, so they needn't wait for the model. But
		// devices come before hosts, since a frame that reaches a device late can change a decision.
		settled := s.devices == nil && s.model.Lookahead() >= s.gap
		if settled && now >= s.lastDelivery+s.gap {
			s.deliver(now)
		}
		// The devices' frames wait in the model until they are due, so they are read first.
		if err := s.devices.receiveAll(now); err != nil {
			return err
		}
		more, err := s.receive()
		if err != nil {
			return err
		}
		// The model may reach now only once it has all frames that arrived before now.
		if !more {
			s.model.Advance(now)
		}
		s.devices.sendAll(now)
		if !settled && now >= s.lastDelivery+s.gap {
			s.deliver(now)
		}
		select {
		case request := <-s.requests:
			s.deliver(now)
			s.completeDelivery()
			s.devices.completeSending()
			request()
			more = true
		default:
		}
		due = now
		if !more {
			s.sendUnclaimed()
			due = s.sleep(now)
		}
	}
	return nil
}

// sleep waits until there may be something to deliver, and returns the time by
// which it meant to wake. All frames that arrived before read are in the model.
func (s *Switch) sleep(read time.Duration) time.Duration {
	if s.devices != nil {
		return s.sleepWithDevices(read)
	}
	due := min(max(s.model.NextExit(), s.lastDelivery+s.gap), read+idleSleep)
	if s.recording != nil {
		due = min(due, read+heartbeat)
	}
	// A frame that arrives now can't be due before the lookahead has passed, so a
	// busy switch needn't wake for it.
	forFrames := true
	if s.model.Inside() > 0 && s.model.Lookahead() >= s.gap {
		forFrames = false
		due = min(due, read+min(s.model.Lookahead(), readGap))
	} else if due <= s.lastDelivery+s.gap {
		forFrames = false // nothing would be delivered sooner
	}
	s.edge.Wait(due, forFrames)
	return due
}

// receive puts a batch of frames into the model, each at the time that it arrived.
func (s *Switch) receive() (more bool, err error) {
	frames, more, err := s.edge.Read()
	s.framesRead += len(frames)
	for i := range frames {
		in := &frames[i]
		s.model.Advance(in.At)
		f := s.model.Pool.Frame(in.Data)
		from := s.ports[in.Interface]
		var key packet.Key
		if from != nil {
			key = from.keyOf(f)
			f.Route = s.route(from, routeKey{key.Dst, s.label(key)})
		}
		if f.Route == nil {
			s.model.Pool.Discard(f)
			continue
		}
		f.Partial = in.Partial
		if r := s.recording; r != nil {
			r.entered(f, key, in.MSS)
		}
		s.model.Inject(f, in.MSS)
	}
	return more, err
}
