package ledger

import (
	"container/heap"
	"time"

	"github.com/fairbed/fairbed/units"
)

// A Backlog measures the bytes that a device held during a run. Only frames that it later sent count.
type Backlog struct {
	// Origin is the start of the run, from which the other times count.
	Origin, Warmup, Interval, End time.Duration

	// Areas has the backlog's integral over each interval, and Area its integral after the warm-up,
	// in bytes times nanoseconds.
	Areas []float64
	Area  float64
	// Peak is the most that was held after the warm-up.
	Peak units.Size

	held      departures
	heldBytes units.Size
}

// Add counts a frame that is back. Frames come in the order in which they went in.
func (b *Backlog) Add(e *Entry) {
	in, out := e.In-b.Origin, e.Out-b.Origin
	for len(b.held) > 0 && b.held[0].at <= in {
		b.heldBytes -= b.held[0].size
		b.held[0] = b.held[len(b.held)-1]
		b.held = b.held[:len(b.held)-1]
		if len(b.held) > 0 {
			heap.Fix(&b.held, 0)
		}
	}
	b.held = append(b.held, departure{out, units.Size(e.Size)})
	heap.Fix(&b.held, len(b.held)-1)
	b.heldBytes += units.Size(e.Size)
	if in >= b.Warmup && in <= b.End {
		b.Peak = max(b.Peak, b.heldBytes)
	}

	in, out = max(in, 0), min(out, b.End)
	b.Area += float64(e.Size) * float64(max(out-max(in, b.Warmup), 0))
	for in < out {
		k := in / b.Interval
		until := min((k+1)*b.Interval, out)
		b.Areas[k] += float64(e.Size) * float64(until-in)
		in = until
	}
}

type departure struct {
	at   time.Duration
	size units.Size
}

// departures is a heap that is changed through heap.Fix alone, since Push and Pop allocate.
type departures []departure

func (d departures) Len() int           { return len(d) }
func (d departures) Less(i, j int) bool { return d[i].at < d[j].at }
func (d departures) Swap(i, j int)      { d[i], d[j] = d[j], d[i] }
func (*departures) Push(any)            { panic("not used") }
func (*departures) Pop() any            { panic("not used") }
