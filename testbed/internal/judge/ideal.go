package judge

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/internal/model"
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
// links' rates stay the same.
func (r *Run) ideal(flows []*flow) (*ideal, error) {
	id := &ideal{measured: make([]float64, len(flows)), load: make([]float64, len(r.Record.Links))}
	tree := model.NewSliceTree()
	all := make([]maxmin.Flow, len(flows))
	efficiency := make([]float64, len(flows))
	for i, f := range flows {
		id.intervals = append(id.intervals, make([]float64, len(f.Samples)))
		efficiency[i] = f.efficiency()
		all[i] = maxmin.Flow{Links: f.Route, Demand: math.Inf(1), Weight: f.Weight, Slice: tree.Index(f.Slice)}
		if demand := cmp.Or(f.Report.Demand, &f.Kind.Demand); *demand > 0 || f.Report.Demand != nil {
			all[i].Demand = float64(*demand) / efficiency[i]
		}
	}
	times, weights := r.changes(flows), r.Plan.Weights
	capacity := make([]float64, len(r.Record.Links))
	for k, from := range times[:len(times)-1] {
		for ; len(weights) > 0 && weights[0].At <= from; weights = weights[1:] {
			if w := weights[0]; w.Slice != "" {
				tree.SetWeight(w.Slice, w.Weight)
			} else {
				all[w.Flow].Weight = w.Weight
			}
		}
		for i, l := range r.Record.Links {
			capacity[i] = rateAt(l.Capacity, from)
		}
		members, competing := activeAt(from, flows, all)
		hierarchy := make([]maxmin.Slice, len(tree))
		for i, s := range tree {
			hierarchy[i] = maxmin.Slice{Parent: s.Parent, Weight: s.Weight}
		}
		used := make([]float64, len(capacity))
		for j, rate := range maxmin.Solve(capacity, competing, hierarchy) {
			if math.IsNaN(rate) {
				return id, errors.New("no max-min allocation was found for these slices, so the ideal is unknown")
			}
			id.add(members[j], rate*efficiency[members[j]], sender.Period{From: from, To: times[k+1]}, r.Plan)
			for _, link := range competing[j].Links {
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
func (r *Run) changes(flows []*flow) []time.Duration {
	times := []time.Duration{0, r.Record.Duration}
	for _, f := range flows {
		for _, p := range f.active {
			times = append(times, p.From, p.To)
		}
	}
	for _, w := range r.Plan.Weights {
		times = append(times, w.At)
	}
	for _, l := range r.Record.Links {
		for _, step := range l.Capacity {
			times = append(times, step.At)
		}
	}
	times = slices.DeleteFunc(times, func(t time.Duration) bool { return t > r.Record.Duration })
	slices.Sort(times)
	return slices.Compact(times)
}

func activeAt(at time.Duration, flows []*flow, all []maxmin.Flow) (members []int, competing []maxmin.Flow) {
	for i, f := range flows {
		next := sort.Search(len(f.active), func(j int) bool { return f.active[j].To > at })
		if next < len(f.active) && f.active[next].From <= at {
			members, competing = append(members, i), append(competing, all[i])
		}
	}
	return members, competing
}

func rateAt(steps []datapath.Step, at time.Duration) float64 {
	later := sort.Search(len(steps), func(i int) bool { return steps[i].At > at })
	if later == 0 {
		return 0
	}
	return float64(steps[later-1].Rate)
}

func (id *ideal) add(flow int, rate float64, p sender.Period, t datapath.RecordingPlan) {
	id.measured[flow] += rate * overlap(p, t.Warmup, p.To).Seconds()
	for i := p.From / t.Interval; i*t.Interval < p.To; i++ {
		id.intervals[flow][i] += rate * overlap(p, i*t.Interval, (i+1)*t.Interval).Seconds()
	}
}

// efficiency returns the payload's share of the flow's frames.
func (f *flow) efficiency() float64 {
	switch {
	case f.Kind.Efficiency != 0:
		return f.Kind.Efficiency
	case f.record.Offered > 0 && f.record.Framed > 0:
		return min(float64(f.record.Offered)/float64(f.record.Framed), 1)
	}
	return 1
}
