package queuetest

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A fault is a FIFO with one thing wrong.
type fault struct {
	// enqueue sees each packet first, and returns whether it has dealt with it.
	enqueue func(*faulty, *queue.Packet) bool
	stalls  func(*faulty) bool
	publish func(*faulty) float64
	burst   units.Size
}

func (*fault) Name() string                               { return "faulty" }
func (f *fault) Resolve(queue.Link) (queue.Config, error) { return f, nil }
func (f *fault) Burst() units.Size                        { return f.burst }

func (f *fault) New(port queue.Port) queue.Discipline {
	return &faulty{fault: f, Port: port, first: port.Link(), seen: map[queue.FlowKey]int{}}
}

type understated struct{ *fault }

func (u understated) Resolve(queue.Link) (queue.Config, error) { return u, nil }
func (understated) StateSize() queue.StateSize                 { return queue.StateSize{} }

type faulty struct {
	*fault
	queue.Port
	packets queue.List

	first  queue.Link
	seen   map[queue.FlowKey]int
	count  int
	kept   *int
	slices []queue.Slice
	spent  units.Size
}

func (f *faulty) Enqueue(p *queue.Packet) {
	f.count++
	switch {
	case f.enqueue != nil && f.enqueue(f, p):
	case f.Overfull():
		f.Drop(p)
	default:
		f.packets.Push(p)
	}
}

func (f *faulty) Dequeue() *queue.Packet {
	if f.stalls != nil && f.stalls(f) {
		return nil
	}
	return f.packets.Pop()
}

func (f *faulty) Len() int { return f.packets.Len() }

func (f *faulty) Publish(s queue.Sample) {
	if f.publish != nil {
		s.Set(queue.Series{Name: "x"}, "", f.publish(f))
	}
}

func dropping(when func(*faulty, *queue.Packet) bool) *fault {
	return &fault{enqueue: func(f *faulty, p *queue.Packet) bool {
		drop := when(f, p)
		if drop {
			f.Drop(p)
		}
		return drop
	}}
}

// policing is a token bucket of 30 KB that keeps to the link's first rate.
func policing(stated units.Size) *fault {
	return &fault{burst: stated, enqueue: func(f *faulty, p *queue.Packet) bool {
		earned := f.first.Rate.In(f.Now())
		f.spent = max(f.spent, earned)
		if f.spent+p.Size() > earned+30*units.KB {
			f.Drop(p)
		} else {
			f.spent += p.Size()
			f.Forward(p)
		}
		return true
	}}
}

type doubling struct {
	*fault
	n int
}

func (d doubling) Resolve(queue.Link) (queue.Config, error) {
	return doubling{d.fault, 2*d.n + 1}, nil
}

type needsRTT struct{ *fault }

func (needsRTT) Resolve(link queue.Link) (queue.Config, error) {
	if link.RTT == 0 {
		return nil, errors.New("no RTT")
	}
	return &fault{}, nil
}

// collapsing drops everything once its buffer has overflowed.
type collapsing struct{ *fault }

func (collapsing) Resolve(queue.Link) (queue.Config, error) {
	return dropping(func(f *faulty, _ *queue.Packet) bool {
		if f.Overfull() {
			f.kept = new(0)
		}
		return f.kept != nil
	}), nil
}

func checkProperty(name string, c queue.Config) error {
	for _, p := range properties {
		if p.name == name {
			return p.check(c)
		}
	}
	panic("no property " + name)
}

func TestTheFaultlessPass(t *testing.T) {
	Conform(t, &fault{})
	assert.NoError(t, checkProperty("traffic", policing(30*units.KB)))
	assert.NoError(t, checkProperty("links", needsRTT{&fault{}}), "a Config with options may refuse a link")
}

func TestEachPropertyCanFail(t *testing.T) {
	type packet = *queue.Packet
	shared := 0
	for _, c := range []struct {
		name, property, want string
		config               queue.Config
	}{
		{"resolves twice", "resolve", "resolving again", doubling{fault: &fault{}}},
		{"refuses a link", "links", "the zero Config refuses", needsRTT{}},
		{"leaks a packet", "traffic", "not conserved",
			&fault{enqueue: func(f *faulty, _ packet) bool { return f.count == 500 }}},
		{"drops a packet twice", "traffic", "doesn't own",
			dropping(func(f *faulty, p packet) bool { f.Drop(p); return true })},
		{"holds one packet too many", "traffic", "buffer is exceeded", &fault{enqueue: func(f *faulty, p packet) bool {
			if f.packets.Len() != 50 {
				return false
			}
			f.packets.Push(p)
			return true
		}}},
		{"understates its burst", "traffic", "rate is exceeded", policing(25 * units.KB)},
		{"ignores a new rate", "changes", "rate is exceeded", policing(30 * units.KB)},
		{"ignores a trace", "trace", "rate is exceeded", policing(30 * units.KB)},
		{"keeps the last packet", "traffic", "stranded", &fault{stalls: func(f *faulty) bool { return f.Len() == 1 }}},
		{"publishes NaN", "traffic", "publishes NaN", &fault{publish: func(*faulty) float64 { return math.NaN() }}},
		{"understates its state", "traffic", "StateSize allows 0", understated{&fault{publish: func(*faulty) float64 { return 1 }}}},
		{"divides by the protocol", "malformed", "divide by zero",
			dropping(func(_ *faulty, p packet) bool { return 1/p.Flow().Protocol > 1 })},
		{"keeps the first slices", "changes", "index out of range", dropping(func(f *faulty, p packet) bool {
			if f.slices == nil {
				f.slices = f.Slices()
			}
			return f.slices[f.Class(p).Slice].Weight == 0
		})},
		{"drops much", "links", "of a light load", dropping(func(f *faulty, _ packet) bool { return f.count%5 == 0 })},
		{"collapses under overload", "links", "back off on loss", collapsing{}},
		{"uses other chance", "repeat", "treat packets differently",
			dropping(func(*faulty, packet) bool { return rand.IntN(100) == 0 })},
		{"shares state", "repeat", "publish different things",
			&fault{publish: func(*faulty) float64 { shared++; return float64(shared) }}},
		{"changes when published", "repeat", "Publish changes", &fault{
			enqueue: dropping(func(f *faulty, _ packet) bool { return f.Rand().IntN(100) == 0 }).enqueue,
			publish: func(f *faulty) float64 { return f.Rand().Float64() },
		}},
		{"remembers the longer flows", "state", "not bounded", dropping(func(f *faulty, p packet) bool {
			if h, _ := p.TCP(); h.ACK {
				f.seen[p.Flow()]++
			}
			return false
		})},
		{"allocates on overflow", "allocation", "allocations", dropping(func(f *faulty, _ packet) bool {
			if f.Overfull() {
				f.kept = new(f.count)
			}
			return false
		})},
	} {
		t.Run(c.name, func(t *testing.T) { assert.ErrorContains(t, checkProperty(c.property, c.config), c.want) })
	}
}
