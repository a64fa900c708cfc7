package maxmin

import (
	"cmp"
	"math"
	"slices"
)

// fill solves a problem without slices by water-filling: all flows grow in
// proportion to their weights, and each stops at its demand or when one of its
// links is full.
func (p problem) fill() []float64 {
	byDemand := func(a, b int) int { return cmp.Compare(p.demand[a]/p.weight[a], p.demand[b]/p.weight[b]) }
	for _, l := range p.links {
		slices.SortFunc(l.flows, byDemand)
	}
	rate := slices.Clone(p.demand)
	stopped := make([]bool, len(rate))

	// A link's level only rises as flows stop elsewhere, so an old level is a
	// lower bound, and only the lowest needs working out again.
	type candidate struct {
		link  sharedLink
		level float64
	}
	byLevel := func(a, b candidate) int { return cmp.Compare(a.level, b.level) }
	open := make([]candidate, len(p.links))
	for i, l := range p.links {
		open[i] = candidate{l, p.level(l, rate, stopped)}
	}
	slices.SortStableFunc(open, byLevel)
	for len(open) > 0 {
		lowest := candidate{open[0].link, p.level(open[0].link, rate, stopped)}
		if ahead, _ := slices.BinarySearchFunc(open[1:], lowest, byLevel); ahead > 0 {
			copy(open, open[1:ahead+1])
			open[ahead] = lowest
			continue
		}
		open = open[1:]
		for _, f := range lowest.link.flows {
			if !stopped[f] {
				rate[f], stopped[f] = min(rate[f], lowest.level*p.weight[f]), true
			}
		}
	}
	return rate
}

// level returns the rate per unit of weight at which the flows still growing
// fill l, or +Inf if their demands don't. It needs l's flows in order of demand
// per weight.
func (p problem) level(l sharedLink, rate []float64, stopped []bool) float64 {
	spare := l.capacity
	for _, f := range l.flows {
		spare -= rate[f]
	}
	// Take flows off their demands, the greatest demand first, until the rest fit.
	level, weight := math.Inf(1), 0.0
	fixed := 0
	for i, f := range slices.Backward(l.flows) {
		if stopped[f] {
			continue
		}
		if spare >= weight*rate[f]/p.weight[f] {
			break
		}
		spare, weight, fixed = spare+rate[f], weight+p.weight[f], i
	}
	if weight > 0 {
		// Summing afresh avoids the rounding left by large demands.
		spare = l.capacity
		for i, f := range l.flows {
			if stopped[f] || i < fixed {
				spare -= rate[f]
			}
		}
		level = max(spare, 0) / weight
	}
	return level
}
