package datapath

import (
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/model/packet"
)

const (
	outboxBatches = 16
	// framesForAWorker is the fewest frames for a device that are worth waking a worker.
	framesForAWorker = 6
)

// An outbox holds the frames for one port of a device, in order. A device in the kernel does its work in the thread
// that writes to it, and its shaper's timers then interrupt that thread's core. So a heavy load is left to a worker.
type outbox struct {
	// batches is a ring. The counters say how many batches have reached each stage.
	batches      [outboxBatches]deviceBatch
	filled, sent atomic.Uint64
	freed        uint64
	// sending is set by the one thread that is sending.
	sending atomic.Bool
}

type deviceBatch struct {
	txBuffer
	segments packet.List
	// sentAt is when it was handed to the kernel.
	sentAt time.Duration
}

func (box *outbox) batch(number uint64) *deviceBatch { return &box.batches[number%outboxBatches] }

func (box *outbox) hasUnsent() bool { return box.sent.Load() < box.filled.Load() }

// dispatchOutbox hands some new frames to a worker or, if they are few, sends them.
func (s *Switch) dispatchOutbox(box *outbox, frames int) {
	if len(s.wakers) > 0 && frames >= framesForAWorker {
		s.wakers[0].Wake()
	} else {
		s.sendOutbox(box)
	}
}

// sendOutboxes calls sendOutbox for all devices, and reports whether it sent anything.
func (s *Switch) sendOutboxes() (sent bool) {
	if s.devices == nil {
		return false
	}
	for _, dir := range s.devices.directions {
		sent = s.sendOutbox(&dir.outbox) || sent
	}
	return sent
}

// sendOutbox sends the filled batches unless another thread is doing that, and reports whether it sent any.
func (s *Switch) sendOutbox(box *outbox) (sent bool) {
	for box.hasUnsent() && box.sending.CompareAndSwap(false, true) {
		if box.hasUnsent() {
			b := box.batch(box.sent.Load())
			b.sentAt = s.edge.Now()
			b.flush()
			box.sent.Add(1)
			sent = true
		}
		box.sending.Store(false)
		if s.waiting.Load() {
			s.allSent.Wake()
		}
	}
	return sent
}

// completeOutbox returns when all frames in an outbox have been sent, measured and freed.
func (s *Switch) completeOutbox(box *outbox) {
	s.sendOutbox(box)
	s.waiting.Store(true)
	for box.hasUnsent() {
		s.allSent.Sleep(sched.MaxRawSleep)
	}
	s.waiting.Store(false)
	s.freeSent(box)
}

// freeSent measures and frees the frames that have been sent.
func (s *Switch) freeSent(box *outbox) {
	for ; box.freed < box.sent.Load(); box.freed++ {
		b := box.batch(box.freed)
		for b.segments.Len() > 0 {
			segment := b.segments.Pop()
			if r, due := s.recording, segment.Journey().At; r != nil && r.covers(due) {
				r.lateness.Add(b.sentAt - due)
			}
			s.model.Pool.Free(segment)
		}
	}
}
