// Package capacity holds the one queue behind AHAB or HCSFQ, and works out from
// it how much the root of their hierarchy may share.
//
// Both were built to police a part of a faster port, where nothing queues. At a
// real bottleneck TCP arrives at just the link's rate, whether the buffer is empty
// or full, so that rate alone can't say when to limit it. The capacity therefore
// falls below the rate as the backlog passes a target, and rises above it as the
// queue empties.
package capacity

import (
	"cmp"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/check"
	"github.com/fairbed/fairbed/switches/queue/internal/lpf"
	"github.com/fairbed/fairbed/units"
)

// Options configure a [Queue].
type Options struct {
	// Share is the part of the link's rate that is shared at the target backlog.
	Share float64
	// Feedback is the part of that which is taken off at twice the target, and
	// added when the queue is empty.
	Feedback *float64
	Target   units.Size
}

// Resolve fills in the defaults, and refuses options that are out of range.
func (o Options) Resolve(link queue.Link) (Options, error) {
	o.Share = cmp.Or(o.Share, 1)
	feedback := 0.1
	if o.Share < 1 {
		feedback = 0 // nothing queues for a part of the link, so the backlog would only ever add to it
	}
	o.Feedback = check.Default(o.Feedback, feedback)
	// Half of the buffer, but no more than the link carries in half of a time constant.
	o.Target = cmp.Or(o.Target, max(min(link.Buffer, link.Rate.In(lpf.Constant(link)))/2, 1))
	return o, check.First(
		check.Range("capacity", o.Share, 0.001, 1),
		check.Range("feedback", *o.Feedback, 0, 1),
		check.Range("target", o.Target, 1, max(link.Buffer, 1)),
	)
}

// A Queue is first in, first out, and drops at the tail.
type Queue struct {
	port    queue.Port
	options Options
	decay   lpf.Decay
	packets queue.List

	// area integrates the backlog, in byte-nanoseconds, from read to changed.
	area          float64
	read, changed time.Duration

	// A traced link's rate is known only by the time between two departures, the
	// second of which was waiting when the first left.
	departed      time.Duration
	departedSize  units.Size
	carried, busy float64
}

// New returns an empty queue, which averages the rate of a traced link with decay.
func New(port queue.Port, o Options, decay lpf.Decay) Queue {
	now := port.Now()
	return Queue{port: port, options: o, decay: decay, read: now, changed: now}
}

func (q *Queue) integrate(now time.Duration) {
	q.area += float64(q.packets.Size()) * float64(now-q.changed)
	q.changed = now
}

// Enqueue takes a packet, or drops it if the buffer is full.
func (q *Queue) Enqueue(p *queue.Packet) {
	if q.port.Overfull() {
		q.port.Drop(p)
		return
	}
	q.integrate(p.Arrived())
	q.packets.Push(p)
}

// Dequeue implements [queue.Discipline].
func (q *Queue) Dequeue() *queue.Packet {
	now := q.port.Now()
	q.integrate(now)
	p := q.packets.Pop()
	if p == nil {
		return nil
	}
	if q.departedSize > 0 {
		q.carried += float64(q.departedSize)
		q.busy += float64(now - q.departed)
	}
	q.departed, q.departedSize = now, 0
	if q.packets.Len() > 0 {
		q.departedSize = p.Size()
	}
	return p
}

// Len implements [queue.Discipline].
func (q *Queue) Len() int { return q.packets.Len() }

// Capacity returns the bits a second to share now, going by the mean backlog since
// the last call.
func (q *Queue) Capacity(now time.Duration) float64 {
	// However deep the buffer, flows keep this part of the link while it drains.
	const minShare = 0.25
	q.integrate(now)
	backlog, elapsed := float64(q.packets.Size()), now-q.read
	if elapsed > 0 {
		backlog = q.area / float64(elapsed)
	}
	q.area, q.read = 0, now
	o := q.options
	return q.rate(elapsed) * o.Share * max(1+*o.Feedback*(1-backlog/float64(o.Target)), minShare)
}

// rate returns the link's rate. For a trace that is the rate of recent departures
// or, when the queue has long been empty and so shows nothing, the mean.
func (q *Queue) rate(elapsed time.Duration) float64 {
	link := q.port.Link()
	rate := float64(link.Rate)
	if link.Traced {
		rate = (q.carried + float64(units.FullFrame)) * 8e9 / (q.busy + float64(max(link.Rate.Time(units.FullFrame), 1)))
	}
	left := q.decay.Over(elapsed)
	q.carried *= left
	q.busy *= left
	return rate
}
