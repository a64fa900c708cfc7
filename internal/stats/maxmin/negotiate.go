package maxmin

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// tolerance is the change in an offer, as a fraction of its link, that counts as none.
const tolerance = 1e-13

// Offers nearly always settle in a few sweeps. Some oscillate around a
// cycle of links, and need shorter steps; others converge slowly, and need many sweeps.
var schedule = []struct {
	step   float64
	sweeps int
}{{1, 50}, {0.5, 200}, {0.1, 2000}, {0.9, 20000}, {0.02, 20000}}

// negotiate solves a problem with slices. Water-filling can't, since a flow that
// stops at one link changes what its slice's other flows get at another, in
// either direction. Instead each link offers each of its flows what that flow
// would get there if it were greedy, given what the others can get elsewhere,
// until no offer changes. A flow's rate is its least offer.
func (p problem) negotiate(hierarchy []Slice) []float64 {
	// leaves[f] has flow f's place at each of its links.
	leaves := make([][]*node, len(p.flows))
	roots := make([]*node, len(p.links))
	for i, l := range p.links {
		roots[i] = p.buildTree(l, hierarchy, leaves)
	}
	rate := make([]float64, len(p.flows))
	for _, stage := range schedule {
		for range stage.sweeps {
			change := 0.0
			for _, root := range roots {
				p.ask(root, root.offer, leaves)
				if root.offer > 0 {
					change = max(change, root.divide(stage.step)/root.offer)
				}
			}
			if change < tolerance {
				for f := range rate {
					rate[f] = leastOffer(p.demand[f], leaves[f], nil)
				}
				return rate
			}
		}
	}
	return slices.Repeat([]float64{math.NaN()}, len(rate))
}

// A node is a slice or, without children, a flow, at one link.
type node struct {
	flow                  int
	children              []*node
	weight, demand, offer float64
	// Among siblings in order of demand per weight, demandBefore sums the demands
	// of the siblings before this node, and weightFrom sums the weights from this node on.
	demandBefore, weightFrom float64
}

// buildTree builds the part of the hierarchy that crosses l.
func (p problem) buildTree(l sharedLink, hierarchy []Slice, leaves [][]*node) *node {
	nodes := map[int]*node{0: {offer: l.capacity}}
	for _, f := range l.flows {
		child := &node{flow: f, weight: p.weight[f], offer: l.capacity}
		leaves[f] = append(leaves[f], child)
		for s := p.flows[f].Slice; ; s = hierarchy[s].Parent {
			if parent, ok := nodes[s]; ok {
				parent.children = append(parent.children, child)
				break
			}
			child = &node{weight: cmp.Or(hierarchy[s].Weight, 1), children: []*node{child}}
			nodes[s] = child
		}
	}
	return nodes[0]
}

// ask sets the demands at and below n to what the other links allow.
func (p problem) ask(n *node, capacity float64, leaves [][]*node) {
	if n.children == nil {
		n.demand = leastOffer(p.demand[n.flow], leaves[n.flow], n)
		return
	}
	n.demand = 0
	for _, c := range n.children {
		p.ask(c, capacity, leaves)
		n.demand = min(n.demand+c.demand, capacity)
	}
}

func leastOffer(demand float64, leaves []*node, except *node) float64 {
	for _, leaf := range leaves {
		if leaf != except {
			demand = min(demand, leaf.offer)
		}
	}
	return demand
}

// divide moves the offers below n a step towards their shares of n's, and
// returns the furthest that a flow's offer was from its share.
func (n *node) divide(step float64) (change float64) {
	siblings := n.children
	slices.SortFunc(siblings, func(a, b *node) int { return cmp.Compare(a.demand/a.weight, b.demand/b.weight) })
	var demand, weight float64
	for i := range siblings {
		first, last := siblings[i], siblings[len(siblings)-1-i]
		first.demandBefore, demand = demand, demand+first.demand
		weight += last.weight
		last.weightFrom = weight
	}
	for i, c := range siblings {
		// level is the share per weight if c and the siblings from k on are limited.
		level := func(k int) float64 {
			switch {
			case k == len(siblings):
				return (n.offer - demand + c.demand) / c.weight
			case k > i:
				return (n.offer - siblings[k].demandBefore + c.demand) / (siblings[k].weightFrom + c.weight)
			}
			return (n.offer - siblings[k].demandBefore) / siblings[k].weightFrom
		}
		k := sort.Search(len(siblings), func(k int) bool { return siblings[k].demand/siblings[k].weight >= level(k) })
		share := max(level(k), 0) * c.weight
		if c.children != nil {
			c.offer = share
			change = max(change, c.divide(step))
			continue
		}
		change = max(change, math.Abs(share-c.offer))
		c.offer = share + (1-step)*(c.offer-share)
	}
	return change
}
