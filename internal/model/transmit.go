package model

import (
	"time"

	"github.com/fairbed/fairbed/internal/model/packet"
)

// A transmitter puts one segment at a time on the wire. It earns no credit while
// idle, so segments are always at least one transmission time apart.
type transmitter struct {
	perByte float64 // nanoseconds
	// carry is the fraction of a nanosecond that transmission times have left
	// over, which at 10 Gbit/s would otherwise add up to an error in the rate.
	carry float64
	// The segment in transmission: its size, and when it started and ends.
	size             int
	started, busyEnd time.Duration

	// opportunities is used in place of perByte if the link follows a trace.
	opportunities opportunities
}

// transmit starts on the next segment if there is one and the link is free, and
// otherwise arranges to be called when it is.
func (l *Link) transmit() {
	for l.held > 0 {
		if free := l.freeAt(); free > l.model.now {
			if l.send.place == 0 || l.send.at != free {
				l.model.events.set(&l.send, free)
			}
			return
		}
		s := (*packet.Segment)(l.discipline.Dequeue())
		if s == nil {
			return
		}
		l.size, l.started = s.Size(), l.model.now
		l.busyEnd = l.occupy(l.size)
		if l.state.Down {
			l.size = 0 // none of it counts as sent
		}
		l.depart(s, l.busyEnd)
	}
}

// freeAt returns when the next transmission can start.
func (l *Link) freeAt() time.Duration {
	trace := l.Spec.Link.Trace
	if trace == nil {
		return l.busyEnd
	}
	return l.origin + l.opportunities.freeAt(trace, l.model.now-l.origin)
}

// occupy spends the link on size bytes from now, and returns when the last is sent.
func (l *Link) occupy(size int) time.Duration {
	trace := l.Spec.Link.Trace
	if trace == nil {
		exact := float64(size)*l.perByte + l.carry
		whole := time.Duration(exact)
		l.carry = exact - float64(whole)
		return l.model.now + whole
	}
	return l.origin + l.opportunities.take(trace, size, l.state.Down)
}

// unsent returns the bytes of the segment in transmission that are still to go.
func (l *Link) unsent() int64 {
	if l.busyEnd <= l.model.now {
		return 0
	}
	return int64(l.size) * int64(l.busyEnd-l.model.now) / int64(l.busyEnd-l.started)
}
