package paper

import (
	"math"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/internal/stats/fct"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// Mbps returns a rate in Mbit/s.
func Mbps(r units.Rate) float64 { return float64(r / units.Mbps) }

// The metrics of [stats.Summary] that the papers use, in the units in which they are
// shown: Mbit/s, percent and ms.
var (
	Goodput     Metric = stats.Goodput.Shown
	Utilization Metric = stats.Utilization.Shown
	Delay       Metric = stats.Delay.Shown
	Jain        Metric = stats.Jain.Shown
	JainMaxMin  Metric = stats.JainMaxMin.Shown
)

// Bottleneck returns a run's first bottleneck, or the zero Link if it has none.
func Bottleneck(r *results.Result) results.Link {
	if i := slices.IndexFunc(r.Links, func(l results.Link) bool { return l.Bottleneck }); i >= 0 {
		return r.Links[i]
	}
	return results.Link{}
}

// Efficiency is the goodput of all flows, as a percentage of the first bottleneck's rate.
func Efficiency(r *results.Result) float64 {
	return 100 * float64(r.Summary.Goodput/Bottleneck(r).Rate)
}

// A Filter chooses flows. A nil Filter chooses all flows.
type Filter func(results.Flow) bool

// CCA chooses the flows with a congestion control, or "udp".
func CCA(name string) Filter { return func(f results.Flow) bool { return f.CCA == name } }

// Named chooses one flow.
func Named(name string) Filter { return func(f results.Flow) bool { return f.Name == name } }

// Flows returns the flows of r that keep chooses.
func (keep Filter) Flows(r *results.Result) []results.Flow {
	return slices.DeleteFunc(slices.Clone(r.Flows), func(f results.Flow) bool { return keep != nil && !keep(f) })
}

// byName returns the chosen flows by their names.
func (keep Filter) byName(r *results.Result) map[string]results.Flow {
	flows := map[string]results.Flow{}
	for _, f := range keep.Flows(r) {
		flows[f.Name] = f
	}
	return flows
}

// Goodputs returns the goodput of each chosen flow, in Mbit/s.
func (keep Filter) Goodputs(r *results.Result) []float64 {
	return stats.Each(keep.Flows(r), func(f results.Flow) float64 { return Mbps(f.Goodput) })
}

// Goodput is the [Metric] of the chosen flows' goodputs added up, in Mbit/s. It is NaN if there are none.
func (keep Filter) Goodput(r *results.Result) float64 {
	each := keep.Goodputs(r)
	return stats.Mean(each) * float64(len(each))
}

// OverTime returns the chosen flows' total goodput in Mbit/s, as a mean for each bin
// at its middle in seconds. A bin is rounded to whole samples, and is a gap if none
// of the flows was active in it.
func (keep Filter) OverTime(label string, r *results.Result, bin time.Duration) Series {
	s := Series{Label: label}
	if r.Interval <= 0 {
		return s
	}
	width := float64(r.Interval) * max(math.Round(bin.Seconds()/float64(r.Interval)), 1)
	flows := keep.byName(r)
	// A last bin shorter than half a sample is left out.
	n := int(math.Ceil(float64(r.Duration-r.Interval/2) / width))
	bits, active, last := make([]float64, n), make([]bool, n), map[string]results.Seconds{}
	for _, sample := range r.Series.Flows {
		f, ok := flows[sample.Flow]
		if !ok {
			continue
		}
		from := max(last[f.Name], sample.Time-r.Interval, f.Start)
		last[f.Name] = sample.Time
		if i := int(float64(from+sample.Time) / 2 / width); i < n {
			bits[i] += Mbps(sample.Goodput) * float64(max(min(sample.Time, f.Stop)-from, 0))
			active[i] = true
		}
	}
	for i := range n {
		from, to := float64(i)*width, min(float64(i+1)*width, float64(r.Duration))
		y := math.NaN()
		if active[i] {
			y = bits[i] / (to - from)
		}
		s.X, s.Y = append(s.X, (from+to)/2), append(s.Y, y)
	}
	return s
}

// EachFlow returns [Filter.OverTime] for each flow of a run.
func EachFlow(r *results.Result, bin time.Duration) []Series {
	return stats.Each(r.Flows, func(f results.Flow) Series { return Named(f.Name).OverTime(f.Name, r, bin) })
}

// Completions returns the distribution of the chosen flows' transfers that started
// after the warm-up, in all the runs. Draw it with [Steps].
func (keep Filter) Completions(runs ...*results.Result) fct.CDF {
	var transfers []results.Transfer
	for _, r := range runs {
		flows := keep.byName(r)
		for _, t := range r.Series.Transfers {
			if _, chosen := flows[t.Flow]; chosen && t.Start >= r.Warmup {
				transfers = append(transfers, t)
			}
		}
	}
	return fct.Estimate(transfers)
}
