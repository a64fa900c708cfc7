package paper

import (
	"math"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/stats/fct"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// Mbps returns a rate in Mbit/s.
func Mbps(r units.Rate) float64 { return float64(r / units.Mbps) }

// Jain is Jain's index of the flows' goodputs.
func Jain(r *results.Result) float64 { return r.Summary.Jain }

// JainMaxMin is Jain's index of each goodput over its ideal.
func JainMaxMin(r *results.Result) float64 { return r.Summary.JainMaxMin }

// Goodput is that of all flows, in Mbit/s.
func Goodput(r *results.Result) float64 { return Mbps(r.Summary.Goodput) }

// Utilization is that of the bottlenecks, in percent.
func Utilization(r *results.Result) float64 { return 100 * r.Summary.Utilization }

// Delay is the packets' mean queueing delay, in ms.
func Delay(r *results.Result) float64 { return float64(r.Summary.QueueDelayMean) }

// A Filter chooses flows. A nil one chooses all.
type Filter func(results.Flow) bool

// CCA chooses the flows with a congestion control, or "udp".
func CCA(name string) Filter { return func(f results.Flow) bool { return f.CCA == name } }

// Named chooses one flow.
func Named(name string) Filter { return func(f results.Flow) bool { return f.Name == name } }

// Flows returns those of r that keep chooses.
func (keep Filter) Flows(r *results.Result) []results.Flow {
	return slices.DeleteFunc(slices.Clone(r.Flows), func(f results.Flow) bool { return keep != nil && !keep(f) })
}

func (keep Filter) names(r *results.Result) map[string]bool {
	names := map[string]bool{}
	for _, f := range keep.Flows(r) {
		names[f.Name] = true
	}
	return names
}

// Goodputs returns that of each chosen flow, in Mbit/s.
func (keep Filter) Goodputs(r *results.Result) (each []float64) {
	for _, f := range keep.Flows(r) {
		each = append(each, Mbps(f.Goodput))
	}
	return each
}

// Goodput is the [Metric] of the chosen flows' goodputs added up, in Mbit/s. It is NaN if there are none.
func (keep Filter) Goodput(r *results.Result) float64 {
	each := keep.Goodputs(r)
	return Summarize(each).Mean * float64(len(each))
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
	flows := map[string]results.Flow{}
	for _, f := range keep.Flows(r) {
		flows[f.Name] = f
	}
	// A last bin of under half a sample is only the run's ragged end.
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

// Completions returns the distribution of the chosen flows' transfers that started
// after the warm-up, in all the runs. Draw it with [Steps].
func (keep Filter) Completions(runs ...*results.Result) fct.CDF {
	var transfers []results.Transfer
	for _, r := range runs {
		names := keep.names(r)
		for _, t := range r.Series.Transfers {
			if names[t.Flow] && t.Start >= r.Warmup {
				transfers = append(transfers, t)
			}
		}
	}
	return fct.Estimate(transfers)
}
