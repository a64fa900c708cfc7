// Package maxmin works out the weighted, hierarchical, demand-limited max-min
// fair allocation on any topology.
//
// Each link shares itself among the flows that cross it, down the hierarchy: a
// slice's flows and sub-slices are siblings and divide the slice's share by
// weight, and what one can't use goes to the others. In the allocation, every
// flow either has its demand or has a bottleneck: a full link at which neither
// the flow nor any slice above it has less, for its weight, than a sibling.
// Without slices that is Definition 2 of "Cebinae: Scalable In-network Fairness
// Augmentation".
package maxmin

import (
	"cmp"
	"slices"
)

// A Flow competes for the links that it crosses.
type Flow struct {
	// Links are distinct indices into the capacities.
	Links []int
	// Demand is the most that the flow can use: +Inf if it is greedy.
	Demand float64
	// Weight is the flow's weight in its slice. Zero means 1.
	Weight float64
	// Slice is an index into the slices; 0 is the root.
	Slice int
}

// A Slice is a node of the hierarchy.
type Slice struct {
	// Parent is the index of an earlier slice, or -1 for the root, at index 0.
	Parent int
	// Weight is the slice's weight in its parent. Zero means 1.
	Weight float64
}

// Solve returns each flow's rate, in the unit of the capacities and demands.
// A nil hierarchy is the root alone. No number may be negative.
//
// With all flows in one slice the allocation is unique, and is computed
// directly. Otherwise it is found by iteration, to about twelve digits. Slices
// that meet at several bottlenecks can have more than one allocation, of which
// Solve always returns the same; if the iteration finds none, every rate is NaN.
func Solve(capacity []float64, flows []Flow, hierarchy []Slice) []float64 {
	p := newProblem(capacity, flows)
	if slices.ContainsFunc(flows, func(f Flow) bool { return f.Slice != flows[0].Slice }) {
		return p.negotiate(hierarchy)
	}
	return p.fill()
}

// A problem has only the links that flows compete for. The rest, which are most
// of a large network's, are folded into the demands.
type problem struct {
	flows          []Flow
	demand, weight []float64
	links          []sharedLink
}

type sharedLink struct {
	capacity float64
	flows    []int
}

func newProblem(capacity []float64, flows []Flow) problem {
	p := problem{flows: flows, demand: make([]float64, len(flows)), weight: make([]float64, len(flows))}
	load := make([]float64, len(capacity))
	for i, f := range flows {
		p.demand[i], p.weight[i] = f.Demand, cmp.Or(f.Weight, 1)
		for _, l := range f.Links {
			p.demand[i] = min(p.demand[i], capacity[l])
		}
		for _, l := range f.Links {
			load[l] += p.demand[i]
		}
	}
	shared := map[int]int{}
	for i, f := range flows {
		for _, l := range f.Links {
			if load[l] <= capacity[l] {
				continue
			}
			at, ok := shared[l]
			if !ok {
				at, shared[l] = len(p.links), len(p.links)
				p.links = append(p.links, sharedLink{capacity: capacity[l]})
			}
			p.links[at].flows = append(p.links[at].flows, i)
		}
	}
	return p
}
