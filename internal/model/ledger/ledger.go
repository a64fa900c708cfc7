// Package ledger works out what a device did to frames, by matching the frames that went in
// with the frames that came out. It has no clock and does no I/O.
//
// A device may reorder frames, so a frame is known to be dropped only once it has been gone for
// too long. Drops and the backlog are therefore known only afterwards.
package ledger

import (
	"time"

	"github.com/fairbed/fairbed/internal/model/packet"
)

const (
	// minTimeout is the shortest time after which a missing frame counts as dropped.
	minTimeout = 2 * time.Second
	// idleTime is how long a device must have sent nothing to count as empty.
	idleTime = 250 * time.Millisecond
)

// An Entry is one frame that went into a device.
type Entry struct {
	Note
	Size int
	// In is when it went in. Out is when it came out, if it is Back.
	In, Out time.Duration
	Back    bool

	identity packet.Identity
}

// A Note is what the model knew of a frame, and the wire doesn't carry.
type Note struct {
	Flow                       int32
	Forward, Marked, Rewritten bool
	Window                     uint16
	Digest                     uint32
	Route                      *packet.Route
	Journey                    packet.Journey
}

// A Ledger follows the frames that cross a device in one direction.
type Ledger struct {
	// Drain is the time that the device's buffer takes to empty, and Frame is the time to send one full frame.
	Drain, Frame time.Duration
	// Settled is called for each frame, in the order in which they went in, once it is back or
	// has been given up.
	Settled func(*Entry)

	entries entries // in the order of In
	inside  map[packet.Identity]int

	longest, lastOut time.Duration
	// highestBack is the highest number that has come back.
	highestBack int
}

// Enter notes a frame that goes in. Times never go back.
func (l *Ledger) Enter(id packet.Identity, e Entry) {
	if l.inside == nil {
		l.inside = map[packet.Identity]int{}
	}
	e.identity = id
	l.inside[id] = l.entries.next
	l.entries.push(e)
}

// Leave notes a frame that came out, and returns its entry, which holds until the next call
// of any method. It returns nil for a frame that never went in, is back already or was given up.
func (l *Ledger) Leave(id packet.Identity, at time.Duration) *Entry {
	number, ok := l.inside[id]
	if !ok {
		return nil
	}
	delete(l.inside, id)
	e := l.entries.at(number)
	e.Out, e.Back = max(at, e.In), true
	l.longest, l.lastOut, l.highestBack = max(l.longest, e.Out-e.In), e.Out, max(l.highestBack, number)
	return e
}

// Settle gives up the frames that have been gone for much longer than any frame should take. Leave
// must have been called for all frames that came out before now.
func (l *Ledger) Settle(now time.Duration) {
	timeout := max(minTimeout, 2*l.Drain, 4*l.longest)
	l.settle(func(e *Entry) bool { return now-e.In > timeout })
}

// SettleIdle is Settle for when the traffic has stopped: frames that a silent device would have
// sent by now are given up too. It reports whether all frames that went in before the stop are settled.
// Silence before the stop doesn't count, as the device may be just back from a stall.
func (l *Ledger) SettleIdle(now, stopped time.Duration) bool {
	l.Settle(now)
	if silence := idleTime + 2*l.Frame; now-max(l.lastOut, stopped) > silence {
		l.settle(func(e *Entry) bool { return now-e.In > l.longest+silence })
	}
	return l.entries.isEmpty() || l.entries.oldest().In >= stopped
}

// SettleNow is for when there is no time to wait. It gives up the frames that a later frame has
// overtaken. In a FIFO, these are the frames that were dropped.
func (l *Ledger) SettleNow() {
	l.settle(func(*Entry) bool { return l.entries.first < l.highestBack })
}

func (l *Ledger) settle(gone func(*Entry) bool) {
	for !l.entries.isEmpty() && (l.entries.oldest().Back || gone(l.entries.oldest())) {
		e := l.entries.oldest()
		if !e.Back && l.inside[e.identity] == l.entries.first {
			delete(l.inside, e.identity)
		}
		l.Settled(e)
		l.entries.dropOldest()
	}
}
