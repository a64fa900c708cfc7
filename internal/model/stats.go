package model

import (
	"time"

	"github.com/fairbed/fairbed/internal/stats/histogram"
	"github.com/fairbed/fairbed/units"
)

// Counts is what a link has done since the model began.
type Counts struct {
	// In counts the segments that reached the link, Sent those that left its
	// queue, and Out those that reached its end.
	In, Sent, Out      int64
	Drops, Marks, Lost int64
	// Bytes is what has been put on the wire. On a trace it is the opportunities used, each as a full frame.
	Bytes int64
	// Waited sums the queueing delays of the segments sent, and Area is the
	// backlog's integral over time. Both count in nanoseconds.
	Waited, Area float64
	// Forwarded counts the segments that the discipline sent without waiting for the link, as a policer
	// does. Ahead is how many of their bytes a link of this rate would still have to send.
	Forwarded int64
	Ahead     float64
}

// Minus returns what was counted since earlier.
func (c Counts) Minus(earlier Counts) Counts {
	return Counts{
		In: c.In - earlier.In, Sent: c.Sent - earlier.Sent, Out: c.Out - earlier.Out,
		Drops: c.Drops - earlier.Drops, Marks: c.Marks - earlier.Marks, Lost: c.Lost - earlier.Lost,
		Bytes: c.Bytes - earlier.Bytes, Waited: c.Waited - earlier.Waited, Area: c.Area - earlier.Area,
		Forwarded: c.Forwarded - earlier.Forwarded, Ahead: c.Ahead - earlier.Ahead,
	}
}

// A Peak is a queue's largest backlog and longest queueing delay.
type Peak struct {
	Backlog units.Size
	Delay   time.Duration
}

type stats struct {
	// Delays, if set, counts each segment's queueing delay.
	Delays *histogram.Histogram

	counts          Counts
	peak            Peak
	held, heldBytes int // by the discipline
	heldSince       time.Duration
	caughtUp        time.Duration // when counts.Ahead was last lowered
}

// hold changes the backlog.
func (l *Link) hold(segments, bytes int) {
	l.counts.Area += float64(l.heldBytes) * float64(l.model.now-l.heldSince)
	l.heldSince = l.model.now
	l.held += segments
	l.heldBytes += bytes
}

// catchUp lowers counts.Ahead by what the link could have sent since the last call.
func (l *Link) catchUp() {
	if l.counts.Ahead > 0 {
		l.counts.Ahead = max(l.counts.Ahead-float64(l.model.now-l.caughtUp)/l.perByte, 0)
	}
	l.caughtUp = l.model.now
}

func (l *Link) count(size int, waited time.Duration) {
	l.counts.Sent++
	if !l.state.Down {
		l.counts.Bytes += int64(size)
	}
	l.counts.Waited += float64(waited)
	l.peak.Delay = max(l.peak.Delay, waited)
	if l.Delays != nil {
		l.Delays.Add(waited)
	}
}

// Counts returns the link's counts as of now.
func (l *Link) Counts() Counts {
	l.hold(0, 0)
	l.catchUp()
	c := l.counts
	if trace := l.Spec.Link.Trace; trace != nil {
		c.Bytes = l.opportunities.sent(trace, l.model.now-l.origin)
	} else {
		c.Bytes -= l.unsent()
	}
	return c
}

// TakePeak returns the peak since the last call.
func (l *Link) TakePeak() Peak {
	p := l.peak
	l.peak = Peak{Backlog: units.Size(l.heldBytes)}
	return p
}

// Backlog returns what the discipline has been given and not given back.
func (l *Link) Backlog() (packets int, size units.Size) { return l.held, units.Size(l.heldBytes) }

// Unaccounted returns how many segments went in that have not come out, been
// dropped or been lost, and are neither in propagation nor, by the discipline's
// own count, in its queues.
func (l *Link) Unaccounted() int64 {
	c := l.counts
	return c.In - c.Out - c.Drops - c.Lost - int64(l.propagating.Len()+l.discipline.Len())
}
