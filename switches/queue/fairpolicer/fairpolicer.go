// Package fairpolicer is the mechanism of "Enforcing Fairness in the Traffic
// Policer Among Heterogeneous Congestion Control Algorithms" (IEEE/ACM
// Transactions on Networking, 2024), whose sections and equations the comments
// cite.
//
// It is a token bucket policer, with no queue, that remembers how many tokens
// each flow has taken and gives new ones back to the flows in turn. A flow that
// has taken as many as are left in the bucket is dropped. See docs/fairpolicer.md.
package fairpolicer

import (
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/sketch"
	"github.com/fairbed/fairbed/units"
)

// policer is the rate limit module of §IV-D and Figure 7.
type policer struct {
	port   queue.Port
	config Config
	mask   flowID

	// tokens is k, what the global bucket holds. It is always B less what the
	// flows have taken, and serves as their threshold (Equation 5).
	tokens units.Size
	// residual estimates θ, each flow's residual bucket space: the tokens that it
	// has taken and not yet been given back.
	residual  *sketch.Sketch[units.Size]
	active    activeList
	generator generator

	// misestimated counts the packets whose θ the sketch put too high, and excess
	// sums by how much (§V-H). They are only published.
	misestimated int64
	excess       units.Size
}

// New implements [queue.Config].
func (c Config) New(port queue.Port) queue.Discipline {
	p := &policer{
		port: port, config: c, mask: c.Key.mask(), tokens: c.Bucket,
		residual: sketch.New[units.Size](c.Rows, c.Columns, port.Rand()),
		active:   newActiveList(c.Active, c.Rows),
	}
	p.generator.setRate(port.Link().Rate, c.Granularity, port.Now())
	return p
}

// Enqueue is Algorithm 1.
func (p *policer) Enqueue(packet *queue.Packet) {
	p.refill()
	key := packet.Flow()
	flow, place := p.active.find(identify(&key, p.mask))
	cells := p.cells(flow, place)
	residual, size := sketch.Min(cells), packet.Size()
	if over := residual - p.active.owed[place]; over > 0 {
		p.misestimated++
		p.excess += over
	}
	if residual >= p.tokens || size > p.tokens {
		p.port.Drop(packet)
		return
	}
	if *p.config.ECN && float64(residual) >= p.config.MarkAbove*float64(p.tokens) { // Equation 7
		p.port.Mark(packet)
	}
	p.tokens -= size
	if place == unlisted {
		place = p.active.add(flow, cells)
	}
	p.active.charge(place, size)
	p.port.Forward(packet)
}

// cells returns a flow's counters in the sketch, without hashing if it is listed.
func (p *policer) cells(flow flowID, place place) []*units.Size {
	if place == unlisted {
		return p.residual.Cells(flow.key())
	}
	return p.active.cellsOf(place)
}

// refill generates and allocates the tokens that are due. How often it is called
// makes no difference to who gets them.
func (p *policer) refill() {
	if turns := p.generator.due(p.port.Now()); turns > 0 {
		p.tokens += p.active.allocate(turns, p.config.Granularity)
	}
}

// Dequeue and Len have nothing to report: a packet is forwarded or dropped at once.
func (*policer) Dequeue() *queue.Packet { return nil }
func (*policer) Len() int               { return 0 }

// LinkChanged implements [queue.LinkWatcher]. The bucket keeps its size.
func (p *policer) LinkChanged() {
	p.refill()
	p.generator.setRate(p.port.Link().Rate, p.config.Granularity, p.port.Now())
}
