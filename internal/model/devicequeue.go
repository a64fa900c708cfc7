package model

import (
	"time"

	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/switches/queue"
)

// A DeviceQueue takes the place of a link's queue and rate with a device outside the model.
// It is the link's discipline, so that other links pay nothing for it.
type DeviceQueue struct {
	// Taken has the segments that have reached the link, each at its Journey.At. They have left
	// the model, and the driver frees them.
	Taken packet.List

	link *Link
	// away counts the segments that were taken and have not come back to the link.
	away     int
	returned []returned
	due      event
}

type returned struct {
	segment *packet.Segment
	in, out time.Duration
	marked  bool
}

// Open hands a link's queue and rate over to a DeviceQueue. It comes before any frame.
func (l *Link) Open() *DeviceQueue {
	q := &DeviceQueue{link: l}
	q.due.fire = q.resume
	l.discipline, l.reverse().watcher = q, nil
	return q
}

// Enqueue implements [queue.Discipline].
func (q *DeviceQueue) Enqueue(p *queue.Packet) {
	s := (*packet.Segment)(p)
	q.link.release(s)
	q.link.model.count(s.Frame(), -1)
	q.away++
	q.Taken.Push(s)
}

// Dequeue implements [queue.Discipline].
func (*DeviceQueue) Dequeue() *queue.Packet { return nil }

// Len implements [queue.Discipline].
func (q *DeviceQueue) Len() int { return q.away }

// Return gives back a segment that waited from in to out, and was perhaps marked meanwhile. It
// may be a copy of the one that was taken, with the same route and journey.
func (q *DeviceQueue) Return(s *packet.Segment, in, out time.Duration, marked bool) {
	q.link.model.count(s.Frame(), 1)
	q.returned = append(q.returned, returned{s, in, out, marked})
	if len(q.returned) == 1 {
		q.schedule()
	}
}

func (q *DeviceQueue) schedule() {
	m := q.link.model
	m.events.set(&q.due, max(q.returned[0].out, m.now))
}

// resume puts a segment on the wire. A shaper lets a frame go as its transmission would
// start, so the transmission time is still to come.
func (q *DeviceQueue) resume() {
	l, r := q.link, q.returned[0]
	q.returned = q.returned[1:]
	if len(q.returned) > 0 {
		q.schedule()
	}
	q.away--
	if r.marked {
		l.counts.Marks++
		if flow := l.model.sender(r.segment.Frame()); flow != nil {
			flow.Marks++
		}
	}
	j := r.segment.Journey()
	j.At, j.Holder = l.model.now-(r.out-r.in), l.id
	l.hold(1, r.segment.Size())
	l.depart(r.segment, l.model.now+time.Duration(float64(r.segment.Size())*l.perByte))
}

// NextArrival returns a time before which none of the segments inside can reach the end of
// one of the links, and a lower bound on the time that a segment takes to cross any of them.
func (m *Model) NextArrival(links []*Link) (at, lead time.Duration) {
	at, lead = Never, Never
	for _, l := range links {
		lead = min(lead, l.state.Delay)
		if l.propagating.Len() > 0 {
			at = min(at, l.propagating.Peek().Journey().At)
		}
	}
	if m.inside > 0 {
		at = min(at, m.events.next()+lead)
	}
	return at, lead
}
