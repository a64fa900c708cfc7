// Package sojourn is the estimator and the control law of CoDel (RFC 8289 §5),
// for one queue or for many that share a link.
package sojourn

import (
	"cmp"
	"math"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/check"
	"github.com/fairbed/fairbed/units"
)

// Options are the options that codel and fq_codel have in common.
type Options struct {
	Target, Interval, CEThreshold time.Duration
	ECN                           *bool
}

// Resolve fills in the defaults of RFC 8289 §4.5, with a default target of no
// less than floor, and checks the result.
func (o Options) Resolve(floor time.Duration) (Options, error) {
	const usual = 100 * time.Millisecond
	if o.Interval == 0 {
		o.Target = cmp.Or(o.Target, max(usual/20, floor))
		o.Interval = max(usual, 2*min(o.Target, check.LongestTime/2))
	}
	o.Target = cmp.Or(o.Target, max(o.Interval/20, min(floor, o.Interval/2), time.Microsecond))
	o.ECN = check.Default(o.ECN, true)
	// The interval comes first, as a bad one gives a bad default target.
	return o, check.First(
		check.Range("interval", o.Interval, time.Microsecond, check.LongestTime),
		check.Range("target", o.Target, time.Microsecond, check.LongestTime),
		check.Range("ce_threshold", o.CEThreshold, 0, check.LongestTime),
	)
}

// A Controller takes packets from the queues of one link.
type Controller struct {
	Options
	Port queue.Port
	// Held and Backlog are of all the queues together (RFC 8289 §4.4).
	Held    int
	Backlog units.Size
}

// A State is what CoDel notes about one queue. The zero State is for a new queue.
type State struct {
	// firstAbove is when the delay will have been above the target for an
	// interval, or zero while it is below.
	firstAbove, dropNext time.Duration
	count, lastCount     int
	dropping             bool
}

// Count returns the count that sets the rate of drops, or zero if not dropping.
func (s *State) Count() int {
	if !s.dropping {
		return 0
	}
	return s.count
}

// Added counts a packet that was put on one of the queues.
func (c *Controller) Added(p *queue.Packet) {
	c.Held++
	c.Backlog += p.Size()
}

// Pop takes the first packet of a queue, or nil, without judging it.
func (c *Controller) Pop(packets *queue.List) *queue.Packet {
	p := packets.Pop()
	if p != nil {
		c.Held--
		c.Backlog -= p.Size()
	}
	return p
}

// Dequeue returns the packet that a queue sends next, having dropped the packets that
// the control law asks for, or nil if none is left. A mark stands for a drop.
func (c *Controller) Dequeue(packets *queue.List, s *State) *queue.Packet {
	now := c.Port.Now()
	p, late := c.next(packets, s, now)
	marked := false
	if late && !s.dropping {
		marked = c.signal(p)
		if !marked {
			p, _ = c.next(packets, s, now)
		}
		count := 1
		if c.Remembers(s) {
			count = s.count - s.lastCount
		}
		s.dropping, s.count, s.lastCount = true, count, count
		s.dropNext = now + c.spacing(count)
	} else {
		for s.dropping = late; s.dropping && !marked && now >= s.dropNext; {
			s.count++
			marked = c.signal(p)
			if !marked {
				p, s.dropping = c.next(packets, s, now)
			}
			if s.dropping {
				s.dropNext += c.spacing(s.count)
			}
		}
	}
	if c.CEThreshold > 0 && p != nil && !marked && now-p.Arrived() > c.CEThreshold {
		c.Port.Mark(p)
	}
	return p
}

// Remembers reports whether dropping would resume now at an earlier rate. If
// not, the State of a queue that Dequeue found empty is the same as the zero State in effect.
func (c *Controller) Remembers(s *State) bool {
	return s.count-s.lastCount > 1 && c.Port.Now()-s.dropNext < 16*c.Interval
}

// next is the estimator: late says that the delay has stayed above the target
// for an interval.
func (c *Controller) next(packets *queue.List, s *State, now time.Duration) (p *queue.Packet, late bool) {
	p = c.Pop(packets)
	switch {
	case p == nil || now-p.Arrived() < c.Target || c.Backlog <= units.FullFrame:
		s.firstAbove = 0
	case s.firstAbove == 0:
		s.firstAbove = now + c.Interval
	default:
		late = now >= s.firstAbove
	}
	return p, late
}

// signal marks p if it can, and otherwise drops it.
func (c *Controller) signal(p *queue.Packet) (marked bool) {
	if *c.ECN && c.Port.Mark(p) {
		return true
	}
	c.Port.Drop(p)
	return false
}

func (c *Controller) spacing(count int) time.Duration {
	return time.Duration(float64(c.Interval) / math.Sqrt(float64(count)))
}
