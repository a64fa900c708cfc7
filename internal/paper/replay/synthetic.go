package replay

import (
	"cmp"
	"container/heap"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// Synthetic is a seeded substitute for a backbone trace, in its steady state from
// the start. It is fitted to a mean rate and a rate of new flows, and to nothing else.
//
// TCP flows, each between hosts of its own, arrive as a Poisson process. Their
// lengths in packets follow a bounded Pareto law, whose shape gives the mean rate
// and whose bound is 3 s of the whole trace. A flow of n packets sends √n of them
// in each RTT, at exponential gaps and at no more than a tenth of the trace's
// rate. RTTs are log-uniform from 10 to 200 ms. A flow's first packet is small,
// and the rest are full.
//
// The defaults match the CAIDA trace in §VI-E of AHAB's paper: 3.5 Gbit/s,
// and 7.3 million flows in five minutes. They give a shape of about 1.
type Synthetic struct {
	// Rate is the mean in the long run; a few large flows change the rate of any one
	// stretch. The default is 3.5 Gbit/s.
	Rate units.Rate
	// FlowsPerSecond defaults to one flow for every 18 KB.
	FlowsPerSecond float64
	// Trains sends each RTT's packets together at the greatest rate, as an unpaced
	// sender does, so that even a large flow is silent most of the time.
	Trains   bool
	Duration time.Duration
	Seed     uint64
}

const (
	firstPacket    = 74 * units.Byte // a SYN
	minRTT, maxRTT = 0.01, 0.2       // seconds
)

func (s Synthetic) withDefaults() Synthetic {
	s.Rate = cmp.Or(s.Rate, 3500*units.Mbps)
	s.FlowsPerSecond = cmp.Or(s.FlowsPerSecond, float64(s.Rate)/8/18e3)
	return s
}

func (s Synthetic) String() string {
	s = s.withDefaults()
	text := fmt.Sprintf("a synthetic heavy-tailed trace (%v at about %v, %.0f new flows a second, seed %d)", s.Duration, s.Rate, s.FlowsPerSecond, s.Seed)
	if s.Trains {
		text += " in trains"
	}
	return text
}

// Each implements [Trace].
func (s Synthetic) Each(ctx context.Context, yield func(Packet) bool) (summary Summary, err error) {
	g, err := s.withDefaults().start()
	if err != nil {
		return summary, err
	}
	for {
		if summary.Packets%checkEvery == 0 && ctx.Err() != nil {
			return summary, ctx.Err()
		}
		if p := g.next(); p.At >= s.Duration || !summary.offer(p, yield) {
			return summary, nil
		}
	}
}

// A generator keeps its times in seconds.
type generator struct {
	random         *rand.Rand
	lengths        pareto
	flowsPerSecond float64
	minGap         float64
	trains         bool
	arrival        float64 // of the next flow
	active         flowHeap
}

type activeFlow struct {
	key     queue.FlowKey
	at, gap float64 // of its next packet, and the mean between two
	left    int
	// train is the packets of an RTT, and sent counts the packets sent in the current RTT.
	train, sent int
}

func (s Synthetic) start() (*generator, error) {
	if !(s.Duration > 0 && s.Rate >= units.Mbps && s.Rate <= 1000*units.Gbps) {
		return nil, fmt.Errorf("%v: give a duration, and a rate from 1Mbps to 1000Gbps", s)
	}
	frames := float64(s.Rate) / 8 / float64(units.FullFrame) // a second
	lengths, ok := fitPareto(1+(frames/s.FlowsPerSecond-float64(firstPacket)/float64(units.FullFrame)), math.Floor(3*frames))
	if !ok {
		return nil, fmt.Errorf("%v: no heavy tail gives that rate from that many flows; give one flow for every 1 KB to 100 KB or so", s)
	}
	g := &generator{random: rand.New(rand.NewPCG(s.Seed, 0)), lengths: lengths, flowsPerSecond: s.FlowsPerSecond, minGap: 10 / frames, trains: s.Trains}
	g.warmUp()
	g.arrival = g.random.ExpFloat64() / g.flowsPerSecond
	return g, nil
}

// warmUp adds the flows that began before time zero and are still sending. The
// further back it looks, the fewer are long enough to be worth drawing.
func (g *generator) warmUp() {
	for from, to := 0.0, maxRTT; ; from, to = to, 2*to {
		tail := g.lengths.atLeast(max(1, min(from*from/(maxRTT*maxRTT), from/g.minGap)))
		if tail <= 0 {
			return
		}
		gap := func() float64 { return g.random.ExpFloat64() / (g.flowsPerSecond * tail) }
		for age := from + gap(); age < to; age += gap() {
			f := g.newFlow(tail)
			f.left -= 1 + int(age/f.gap)
			if f.left > 0 {
				if g.trains {
					f.at = g.random.Float64() * f.gap * float64(f.train)
				} else {
					f.at = g.gap(&f)
				}
				heap.Push(&g.active, f)
			}
		}
	}
}

// newFlow draws a flow from the given fraction of the longest.
func (g *generator) newFlow(tail float64) activeFlow {
	n := math.Floor(g.lengths.exceededBy(tail * g.random.Float64()))
	rtt := minRTT * math.Pow(maxRTT/minRTT, g.random.Float64())
	key := queue.FlowKey{SrcPort: 443, DstPort: uint16(g.random.Uint32()) | 1<<15, Protocol: queue.TCP}
	be.PutUint32(key.Src[:], g.random.Uint32())
	be.PutUint32(key.Dst[:], g.random.Uint32())
	return activeFlow{key: key, left: int(n), train: int(math.Sqrt(n) + 0.5), gap: max(rtt/math.Sqrt(n), g.minGap)}
}

// gap returns the time from the packet that f has just sent to its next.
func (g *generator) gap(f *activeFlow) float64 {
	if !g.trains {
		return g.random.ExpFloat64() * f.gap
	}
	f.sent++
	if f.sent < f.train {
		return g.minGap
	}
	f.sent = 0
	return g.minGap + float64(f.train)*(f.gap-g.minGap)
}

func (g *generator) next() Packet {
	if len(g.active) == 0 || g.arrival <= g.active[0].at {
		f := g.newFlow(1)
		p := Packet{At: time.Duration(g.arrival * 1e9), Flow: f.key, Size: firstPacket}
		f.left--
		if f.left > 0 {
			f.at = g.arrival + g.gap(&f)
			heap.Push(&g.active, f)
		}
		g.arrival += g.random.ExpFloat64() / g.flowsPerSecond
		return p
	}
	f := &g.active[0]
	p := Packet{At: time.Duration(f.at * 1e9), Flow: f.key, Size: units.FullFrame}
	f.left--
	if f.left > 0 {
		f.at += g.gap(f)
		heap.Fix(&g.active, 0)
	} else {
		heap.Pop(&g.active)
	}
	return p
}

// A flowHeap has the flow that sends next on top.
type flowHeap []activeFlow

func (h flowHeap) Len() int           { return len(h) }
func (h flowHeap) Less(i, j int) bool { return h[i].at < h[j].at }
func (h flowHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *flowHeap) Push(f any)        { *h = append(*h, f.(activeFlow)) }

// Pop returns nothing, as nobody wants a finished flow.
func (h *flowHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
