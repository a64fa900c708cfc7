package p4air

import (
	"math"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// An action is one of the things that P4air does to a packet.
type action int

const (
	endSlowStart action = iota
	drop
	delay
	shrinkWindow
	actionKinds
)

// actions is the state of the Apply actions module (§III-C).
type actions struct {
	link queue.Link
	// pace is the bytes that a long-lived flow may send in each nanosecond, and
	// newcomerPace the fair share of one flow more, which ends its slow start.
	pace, newcomerPace float64

	delayed       queue.List
	recirculation queue.Timer
	taken         [actionKinds]int64
}

// LinkChanged implements [queue.LinkWatcher].
func (a *p4air) LinkChanged() {
	a.link = a.port.Link()
	a.deriveShare()
}

func (a *p4air) deriveShare() {
	sharing := len(a.long) - a.ended
	a.pace = paceOf(a.shifted(a.gapAmong(max(sharing, 1))))
	a.newcomerPace = paceOf(a.gapAmong(sharing + 1))
}

// gapAmong returns the microseconds between a flow's packets at its fair share.
func (a *p4air) gapAmong(flows int) float64 {
	return float64(flows) * float64(units.FullFrame) * 8e6 / float64(a.link.Rate)
}

func paceOf(gap float64) float64 { return float64(units.FullFrame) / (gap * float64(time.Microsecond)) }

// shifted returns 2^s for a gap (§III-D). The paper's formula multiplies by the
// throughput where it must divide.
func (a *p4air) shifted(gap float64) float64 {
	fraction, exponent := math.Frexp(gap)
	switch {
	case a.Sensitivity != nil:
		gap = math.Ldexp(1, *a.Sensitivity)
	case a.Rounding == Down:
		gap = math.Ldexp(0.5, exponent)
	case a.Rounding == Up && fraction > 0.5:
		gap = math.Ldexp(1, exponent)
	}
	return gap
}

// leastBDP keeps a flow's ACK clock going where its share is less: a receiver
// waits for a second packet before it answers.
const leastBDP = 2 * units.FullFrame

// bdp returns what a flow may send in one RTT.
func (a *p4air) bdp(f *flow, pace float64) units.Size {
	return max(units.Size(pace*float64(f.rtt)), leastBDP)
}

// act drops or delays a packet that takes its flow above its BDP, and reports
// whether it has taken the packet. Model-based flows are left to Reverse.
func (a *p4air) act(f *flow, p *queue.Packet) bool {
	if a.Idle || f.group < delayBased || f.group == modelBased || f.bytes <= a.bdp(f, a.pace) {
		return false
	}
	if f.group != delayBased {
		a.taken[drop]++
		a.port.Drop(p)
	} else if a.makeRoom(a.queueOf(f), p) {
		a.taken[delay]++
		a.delayed.Push(p)
		if a.delayed.Len() == 1 {
			a.recirculation.Set(p.Arrived() + a.Delay)
		}
	}
	return true
}

// readmit queues the packets whose delay is over.
func (a *p4air) readmit() {
	for p := a.delayed.Peek(); p != nil; p = a.delayed.Peek() {
		if due := p.Arrived() + a.Delay; due > a.port.Now() {
			a.recirculation.Set(due)
			return
		}
		f, _ := a.lookUp(p.Flow())
		q := a.queueOf(f)
		depth, _ := a.queues.Backlog(q)
		f.depth = max(f.depth, int32(depth))
		a.queues.Push(q, a.delayed.Pop())
	}
}

// Reverse implements [queue.ReverseWatcher]. It learns the receiver's window
// scale, and lowers the window to the BDP for a model-based flow that has sent
// more than that in this interval or the last.
func (a *p4air) Reverse(p *queue.Packet) {
	h, ok := p.TCP()
	if !ok {
		return
	}
	f, owner := a.lookUp(p.Flow().Reverse())
	if h.SYN && !h.ACK {
		// The far end opens the connection, so this comes before the flow's own SYN.
		a.claim(f, owner, false)
	}
	switch {
	case f.owner != owner:
	case h.SYN:
		f.receiver = offerOf(&h)
	case h.RST:
		a.close(f)
	case h.ACK && f.group == modelBased && !a.Idle:
		a.limitWindow(f, p, h.Window)
	}
}

// fullPayload is what a full frame carries with TCP's timestamps.
const fullPayload = 1448

func (a *p4air) limitWindow(f *flow, ack *queue.Packet, window uint16) {
	shift, known := f.windowShift()
	bdp := a.bdp(f, a.pace)
	if !known || max(f.bytes, f.lastBytes) <= bdp {
		return
	}
	// Rounded up, since a window of zero would stop the flow.
	payload := int64(bdp/units.FullFrame) * fullPayload
	if limit := (payload + 1<<shift - 1) >> shift; limit < int64(window) {
		a.taken[shrinkWindow]++
		ack.SetWindow(uint16(limit))
	}
}
