package testbed

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/internal/stats/maxmin"
)

// An ideal is the payload, in bits, that each flow would have carried under the
// max-min allocation.
type ideal struct {
	intervals [][]float64 // by flow, then by interval
	measured  []float64   // by flow, after the warm-up
	// load is the highest fraction of each link that the allocation ever used.
	load []float64
}

// overlap returns how much of p lies between two times.
func overlap(p sender.Period, from, to time.Duration) time.Duration {
	return max(min(p.To, to)-max(p.From, from), 0)
}

// ideal solves for each stretch in which the active flows, their weights and the
// links' rates stay the same. active has each flow's periods.
func (r *run) ideal(active [][]sender.Period) (*ideal, error) {
	id := &ideal{measured: make([]float64, len(r.flows)), load: make([]float64, len(r.record.Links))}
	tree := hierarchy{index: map[string]int{"": 0}, slices: []maxmin.Slice{{Parent: -1, Weight: 1}}}
	all := make([]maxmin.Flow, len(r.flows))
	efficiency := make([]float64, len(r.flows))
	for i, f := range r.flows {
		id.intervals = append(id.intervals, make([]float64, len(f.samples)))
		efficiency[i] = f.efficiency()
		all[i] = maxmin.Flow{Links: f.route, Demand: math.Inf(1), Weight: f.Weight, Slice: tree.find(f.Slice)}
		if demand := cmp.Or(f.outcome.Demand, &f.kind.Demand); *demand > 0 || f.outcome.Demand != nil {
			all[i].Demand = float64(*demand) / efficiency[i]
		}
	}
	times, weights := r.changes(active), r.traffic.Weights
	capacity := make([]float64, len(r.record.Links))
	for k, from := range times[:len(times)-1] {
		for ; len(weights) > 0 && weights[0].At <= from; weights = weights[1:] {
			if w := weights[0]; w.Slice != "" {
				tree.slices[tree.index[w.Slice]].Weight = w.Weight
			} else {
				all[r.flowIndex(w.Flow)].Weight = w.Weight
			}
		}
		for i, l := range r.record.Links {
			capacity[i] = rateAt(l.Capacity, from)
		}
		members, flows := activeAt(from, active, all)
		used := make([]float64, len(capacity))
		for j, rate := range maxmin.Solve(capacity, flows, tree.slices) {
			if math.IsNaN(rate) {
				return id, errors.New("no max-min allocation was found for these slices, so the ideal is unknown")
			}
			id.add(members[j], rate*efficiency[members[j]], sender.Period{From: from, To: times[k+1]}, r.traffic)
			for _, link := range flows[j].Links {
				used[link] += rate
				if capacity[link] > 0 {
					id.load[link] = max(id.load[link], used[link]/capacity[link])
				}
			}
		}
	}
	return id, nil
}

// changes returns in order the times at which the allocation may change, with the
// run's start and end.
func (r *run) changes(active [][]sender.Period) []time.Duration {
	times := []time.Duration{0, r.record.Duration}
	for _, periods := range active {
		for _, p := range periods {
			times = append(times, p.From, p.To)
		}
	}
	for _, w := range r.traffic.Weights {
		times = append(times, w.At)
	}
	for _, l := range r.record.Links {
		for _, step := range l.Capacity {
			times = append(times, step.At)
		}
	}
	times = slices.DeleteFunc(times, func(t time.Duration) bool { return t > r.record.Duration })
	slices.Sort(times)
	return slices.Compact(times)
}

func activeAt(at time.Duration, active [][]sender.Period, all []maxmin.Flow) (members []int, flows []maxmin.Flow) {
	for i, periods := range active {
		next := sort.Search(len(periods), func(j int) bool { return periods[j].To > at })
		if next < len(periods) && periods[next].From <= at {
			members, flows = append(members, i), append(flows, all[i])
		}
	}
	return members, flows
}

func rateAt(steps []datapath.Step, at time.Duration) float64 {
	later := sort.Search(len(steps), func(i int) bool { return steps[i].At > at })
	if later == 0 {
		return 0
	}
	return float64(steps[later-1].Rate)
}

func (id *ideal) add(flow int, rate float64, p sender.Period, t Traffic) {
	id.measured[flow] += rate * overlap(p, t.Warmup, p.To).Seconds()
	for i := p.From / t.Interval; i*t.Interval < p.To; i++ {
		id.intervals[flow][i] += rate * overlap(p, i*t.Interval, (i+1)*t.Interval).Seconds()
	}
}

// efficiency returns the payload's share of the flow's frames.
func (f *flow) efficiency() float64 {
	switch record := f.record(); {
	case f.kind.Efficiency != 0:
		return f.kind.Efficiency
	case record.Offered > 0 && record.Framed > 0:
		return min(float64(record.Offered)/float64(record.Framed), 1)
	}
	return 1
}

type hierarchy struct {
	index  map[string]int
	slices []maxmin.Slice
}

// find returns the index of a slice, which it adds if it is new.
func (h *hierarchy) find(path string) int {
	if _, known := h.index[path]; !known {
		parent := h.find(parentSlice(path))
		h.index[path], h.slices = len(h.slices), append(h.slices, maxmin.Slice{Parent: parent, Weight: 1})
	}
	return h.index[path]
}
