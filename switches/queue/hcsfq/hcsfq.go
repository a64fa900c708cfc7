package hcsfq

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/capacity"
	"github.com/fairbed/fairbed/switches/queue/internal/lpf"
	"github.com/fairbed/fairbed/units"
)

type hcsfq struct {
	Config
	capacity.Queue
	port   queue.Port
	random *rand.Rand
	decay  lpf.Decay

	flows flowTable
	// nodes is indexed as Port.Slices is.
	nodes      []node
	nextUpdate time.Duration
}

// A node is a slice. Its rates are in bits a second.
type node struct {
	queue.Slice
	// alpha is the fair rate of a child of weight 1, and peak the highest rate per
	// weight that a child had in this period.
	alpha, peak float64
	capacity    float64
	// arriving is what the children offer, and accepted what of that alpha lets through.
	arriving, accepted float64
	decayed            time.Duration
}

func (n *node) decay(d lpf.Decay, now time.Duration) {
	left := d.Over(now - n.decayed)
	n.arriving, n.accepted, n.decayed = n.arriving*left, n.accepted*left, now
}

func (n *node) congested() bool { return n.arriving > n.capacity }

// New implements [queue.Config].
func (c Config) New(port queue.Port) queue.Discipline {
	decay := lpf.New(c.Tau)
	h := &hcsfq{
		Config: c, Queue: capacity.New(port, c.root(), decay), port: port, random: port.Rand(),
		decay: decay, flows: newFlowTable(c.Flows, port.Rand().Uint64()),
	}
	h.LinkChanged()
	return h
}

// Enqueue takes a packet up the hierarchy, from its flow's slice to the root.
func (h *hcsfq) Enqueue(p *queue.Packet) {
	now, class := p.Arrived(), h.port.Class(p)
	if now >= h.nextUpdate {
		h.update(now)
	}
	added := h.decay.Of(p.Size())
	f, found := h.flows.find(p.Flow())
	if !found {
		*f = flow{key: p.Flow(), updated: now}
	}
	f.rate, f.updated = added+f.rate*h.decay.Over(now-f.updated), now

	// Only the flow's own slice drops. Those above act through its capacity, so a
	// slice that asks for too much doesn't harm its own modest flows. They count
	// what their fair rates allow: counting what really passed makes the fair rates
	// of a parent and its child chase each other.
	rate, weight, accepted := f.rate, class.Weight, true
	for i := class.Slice; i >= 0; i = h.nodes[i].Parent {
		n := &h.nodes[i]
		n.decay(h.decay, now)
		n.arriving += added
		if perWeight := rate / weight; perWeight > n.peak {
			n.peak = perWeight
		}
		if !n.congested() && n.peak > n.alpha {
			n.alpha = n.peak
		}
		allowed := n.alpha * weight
		switch {
		case rate <= allowed:
			n.accepted += added
		case i != class.Slice:
			n.accepted += added * allowed / rate
		case h.random.Float64()*rate < allowed:
			n.accepted += added
		default:
			accepted = false
		}
		rate, weight = n.arriving, n.Weight
	}
	if !accepted && !h.marked(p) {
		h.port.Drop(p)
		return
	}
	h.Queue.Enqueue(p)
}

func (h *hcsfq) marked(p *queue.Packet) bool {
	return h.ECN && p.Flow().Protocol == queue.TCP && !h.port.Overfull() && h.port.Mark(p)
}

// update moves each slice's fair rate, from the root down.
func (h *hcsfq) update(now time.Duration) {
	h.shareOut(now)
	for i := range h.nodes {
		n := &h.nodes[i]
		n.decay(h.decay, now)
		// A slice that had no packet in this period gives nothing to go by.
		if n.peak > 0 {
			n.alpha, n.peak = h.moved(n), 0
		}
	}
	h.nextUpdate = now - now%h.Period + h.Period
}

// moved returns a slice's next fair rate.
func (h *hcsfq) moved(n *node) float64 {
	// The authors' simulator takes off at most a quarter at once. A rise is bounded
	// alike, or it would outweigh the falls.
	const leastRatio = 0.75
	switch {
	case !n.congested():
		return n.peak
	case h.Update == Ratio:
		return min(n.alpha*min(max(n.capacity/n.accepted, leastRatio), 1/leastRatio), max(n.alpha, n.peak))
	case n.accepted > n.capacity:
		return n.alpha * (1 - h.Decrease)
	default:
		// The authors choose the step for each experiment. One that is fixed would
		// swamp the fair rate of many flows, so it is never more than a decrease.
		return n.alpha + min(h.Increase*n.capacity, h.Decrease*n.alpha)
	}
}

// shareOut gives each slice its weight's worth of its parent's fair rate or, if the
// parent isn't congested, all that the others leave.
func (h *hcsfq) shareOut(now time.Duration) {
	h.nodes[0].capacity = h.Queue.Capacity(now)
	for i := 1; i < len(h.nodes); i++ {
		n := &h.nodes[i]
		parent := &h.nodes[n.Parent]
		n.capacity = parent.alpha * n.Weight
		if !parent.congested() {
			n.capacity = min(max(n.capacity, n.arriving+parent.capacity-parent.arriving), parent.capacity)
		}
	}
}

// LinkChanged implements [queue.LinkWatcher]. A slice that was there before keeps
// its rates.
func (h *hcsfq) LinkChanged() {
	hierarchy := h.port.Slices()
	h.nodes = h.nodes[:min(len(h.nodes), len(hierarchy))]
	for i, s := range hierarchy {
		if i == len(h.nodes) || h.nodes[i].Name != s.Name {
			h.nodes = append(h.nodes[:i], node{alpha: float64(h.port.Link().Rate)})
		}
		h.nodes[i].Slice = s
	}
	h.shareOut(h.port.Now())
}

var (
	alphaSeries    = queue.Series{Name: "fair rate", Unit: "Mbit/s"}
	capacitySeries = queue.Series{Name: "capacity", Unit: "Mbit/s"}
)

// StateSize implements [queue.StateSizer].
func (Config) StateSize() queue.StateSize { return queue.StateSize{PerSlice: 2} }

// Publish implements [queue.Publisher].
func (h *hcsfq) Publish(sample queue.Sample) {
	for _, n := range h.nodes {
		label := cmp.Or(n.Name, "/")
		sample.Set(alphaSeries, label, n.alpha/float64(units.Mbps))
		sample.Set(capacitySeries, label, n.capacity/float64(units.Mbps))
	}
}
