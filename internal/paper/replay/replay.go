// Package replay feeds a packet trace to a queue discipline in simulated time.
//
// A [Trace] is a user's capture, from [Open], or a [Synthetic] one. Either is a
// stream that can be read any number of times, in memory that doesn't grow with
// its length. A [Player] sends one through a link, and can ask the link's
// discipline what it holds about any flow. Nothing reacts to a drop or a delay.
package replay

import (
	"context"
	"fmt"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A Packet is one frame of a trace.
type Packet struct {
	// At counts from the trace's start, and never goes back.
	At time.Duration
	// Flow has ports only for TCP and UDP.
	Flow queue.FlowKey
	// Size counts an untagged Ethernet frame, and is at most a full frame.
	Size units.Size
}

// A Trace is a stream of packets.
type Trace interface {
	// Each yields the packets in order, the same at every call, until yield
	// returns false or ctx ends. The Summary covers the packets that yield accepted.
	// Calls may be concurrent.
	Each(ctx context.Context, yield func(Packet) bool) (Summary, error)
	// String says what the trace is, for a report.
	String() string
}

// A Summary says what was read of a trace.
type Summary struct {
	Packets int
	Bytes   units.Size
	// Duration is the time of the last packet.
	Duration time.Duration

	// The rest count records of a capture. Skipped records are not IP, or are cut
	// off before their ports. Reordered records were stamped earlier than the previous
	// record, and got its time. Split records exceeded the MTU, and became several packets.
	Skipped, Reordered, Split int
}

// Rate returns the mean rate.
func (s Summary) Rate() units.Rate {
	if s.Duration == 0 {
		return 0
	}
	return units.RateOf(s.Bytes, s.Duration)
}

// offer yields a packet, and counts it if it is accepted.
func (s *Summary) offer(p Packet, yield func(Packet) bool) bool {
	if !yield(p) {
		return false
	}
	s.Packets++
	s.Bytes += p.Size
	s.Duration = p.At
	return true
}

// checkEvery is how many packets pass between checks of the context.
const checkEvery = 1 << 12

// Head returns the first d of a trace.
func Head(t Trace, d time.Duration) Trace { return head{t, d} }

type head struct {
	whole  Trace
	length time.Duration
}

func (h head) Each(ctx context.Context, yield func(Packet) bool) (Summary, error) {
	return h.whole.Each(ctx, func(p Packet) bool { return p.At < h.length && yield(p) })
}

func (h head) String() string { return fmt.Sprintf("up to %v of %v", h.length, h.whole) }

// Choose returns the capture at path or, if path is empty, the synthetic trace. A
// capture is cut to the synthetic trace's length, unless whole is true.
func Choose(path string, synthetic Synthetic, whole bool) (Trace, error) {
	if path == "" {
		return synthetic, nil
	}
	capture, err := Open(path)
	if err != nil {
		return nil, err
	}
	if whole {
		return capture, nil
	}
	return Head(capture, synthetic.Duration), nil
}

// Measure reads a trace through, for its length and its mean rate.
func Measure(ctx context.Context, t Trace) (Summary, error) {
	return t.Each(ctx, func(Packet) bool { return true })
}
