package model

import (
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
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
	o := &DeviceQueue{link: l}
	o.due.fire = o.resume
	l.discipline, l.watcher = o, nil
	return o
}

// Enqueue implements [queue.Discipline].
func (o *DeviceQueue) Enqueue(p *queue.Packet) {
	s := (*packet.Segment)(p)
	o.link.release(s)
	o.link.model.count(s.Frame(), -1)
	o.away++
	o.Taken.Push(s)
}

// Dequeue implements [queue.Discipline].
func (*DeviceQueue) Dequeue() *queue.Packet { return nil }

// Len implements [queue.Discipline].
func (o *DeviceQueue) Len() int { return o.away }

// Return gives back a segment that waited from in to out, and was perhaps marked meanwhile. It
// may be a copy of the one that was taken, with the same route and journey.
func (o *DeviceQueue) Return(s *packet.Segment, in, out time.Duration, marked bool) {
	o.link.model.count(s.Frame(), 1)
	o.returned = append(o.returned, returned{s, in, out, marked})
	if len(o.returned) == 1 {
		o.schedule()
	}
}

func (o *DeviceQueue) schedule() {
	m := o.link.model
	m.events.set(&o.due, max(o.returned[0].out, m.now))
}

// resume puts a segment on the wire. A shaper lets a frame go as its transmission would
// start, so the time of that is still to come.
func (o *DeviceQueue) resume() {
	l, r := o.link, o.returned[0]
	o.returned = o.returned[1:]
	if len(o.returned) > 0 {
		o.schedule()
	}
	o.away--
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
// one of the links, and a time that no segment takes less than to cross any of them.
func (m *Model) NextArrival(links []*Link) (at, lead time.Duration) {
	at, lead = Never, Never
	for _, l := range links {
		lead = min(lead, l.delay)
		if l.propagating.Len() > 0 {
			at = min(at, l.propagating.Peek().Journey().At)
		}
	}
	if m.inside > 0 {
		at = min(at, m.events.next()+lead)
	}
	return at, lead
}

// Rate returns the link's rate now, also while it is down.
func (l *Link) Rate() units.Rate { return l.rate }

// Slices returns a copy of the hierarchy of slices.
func (m *Model) Slices() []queue.Slice { return slices.Clone(m.slices) }

// Flows yields the active flows that have crossed the link, as a discipline is told of them.
func (l *Link) Flows(yield func(string, queue.FlowKey) bool) { sample{link: l}.Flows()(yield) }
