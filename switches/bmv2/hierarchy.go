package bmv2

import (
	"cmp"
	"fmt"
	"math"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/internal/stats/maxmin"
	"github.com/fairbed/fairbed/switches/queue"
)

// A hierarchy is AHAB's slices. As in the paper, the data plane has only the leaves, and
// users are only there. So a flow that has slices for siblings gets a leaf to itself.
type hierarchy struct {
	root *node
	// slices are the scenario's slices, and leaves are in the order of their registers.
	slices, leaves []*node
	// users has the traffic of no flow first, and then each flow.
	users []user
}

type node struct {
	label    string
	weight   float64
	share    float64 // the normalisation of §IV-C
	children []*node
	cell     int // of a leaf
	// In bits a second.
	demand, capacity float64
}

type user struct {
	cell  int
	scale float64
}

// maxScale keeps a scaled rate within a register, with its digits.
const maxScale = 1e5

func newHierarchy(c device.Classes, normalise bool) (h hierarchy, err error) {
	if len(c.Flows) >= ahabFlows {
		return h, fmt.Errorf("%d flows cross the link, and AHAB's P4 program knows at most %d; use the userspace switch", len(c.Flows), ahabFlows-1)
	}
	if len(c.Slices) == 0 {
		c.Slices = []queue.Slice{{Parent: -1}}
	}
	weights := make([]float64, len(c.Slices)) // of each slice's children
	for _, s := range c.Slices[1:] {
		weights[s.Parent] += s.Weight
	}
	for i, s := range c.Slices {
		n := &node{label: cmp.Or(s.Name, "/"), weight: s.Weight, share: 1}
		if i > 0 {
			parent := h.slices[s.Parent]
			parent.children = append(parent.children, n)
			if normalise {
				n.share = parent.share * s.Weight / weights[s.Parent]
			}
		}
		h.slices = append(h.slices, n)
		if weights[i] == 0 {
			h.addLeaf(n)
		}
	}
	h.root = h.slices[0]
	for _, f := range append([]device.Flow{{Class: queue.Class{Weight: 1}}}, c.Flows...) {
		leaf := h.slices[f.Slice]
		if len(leaf.children) > 0 {
			parent := leaf
			leaf = &node{weight: f.Weight, share: parent.share}
			parent.children = append(parent.children, leaf)
			h.addLeaf(leaf)
		}
		scale := 1 / (f.Weight * leaf.share)
		if !(scale <= maxScale && scale >= 1/maxScale) {
			return h, fmt.Errorf("flow %s: its weight times its slice's share is %g, and AHAB's P4 program takes %g to %g; bring the weights closer to 1",
				f.Name, 1/scale, 1/maxScale, maxScale)
		}
		h.users = append(h.users, user{leaf.cell, scale})
	}
	if len(h.leaves) > ahabSlices {
		return h, fmt.Errorf("there are %d innermost slices and flows beside slices, and AHAB's P4 program takes %d; use fewer, or the userspace switch",
			len(h.leaves)-1, ahabSlices-1)
	}
	return h, nil
}

func (h *hierarchy) addLeaf(n *node) { n.cell, h.leaves = len(h.leaves), append(h.leaves, n) }

// sumDemands works out the demands above the leaves.
func (n *node) sumDemands() {
	if len(n.children) > 0 {
		n.demand = 0
	}
	for _, child := range n.children {
		child.sumDemands()
		n.demand += child.demand
	}
}

// allocate shares out capacity by Equation 2. Each child is given what it would get if it
// wanted more, so that it can grow before the next round.
func (n *node) allocate(capacity float64) {
	n.capacity = capacity
	link := []int{0}
	siblings := make([]maxmin.Flow, len(n.children))
	for i, child := range n.children {
		siblings[i] = maxmin.Flow{Links: link, Demand: child.demand, Weight: child.weight}
	}
	for i, child := range n.children {
		siblings[i].Demand = math.Inf(1)
		child.allocate(maxmin.Solve([]float64{capacity}, siblings, nil)[i])
		siblings[i].Demand = child.demand
	}
}
