package arena

import (
	"math"
	"slices"

	"github.com/fairbed/fairbed/results"
)

// A run has converged after a flow starts or stops once every long flow has most of
// its ideal, and keeps it. An index such as Jain's would not do: it is blind to a link
// left idle by a departure, and with enough flows to a newcomer that gets nothing.
const (
	// enough is the part of its ideal that each flow needs over a window. Reno's
	// window falls to half its peak, which is two thirds of its mean.
	enough = 2.0 / 3
	// window is what goodput is averaged over. It slides by one sample.
	window results.Seconds = 1
	// hold is how long the windows must go on passing.
	hold results.Seconds = 1

	convergenceRule = "Convergence time runs from a flow's start or stop to the middle of the first window of 1 s in which every long flow has two thirds " +
		"of its max-min ideal, and goes on to have that in each window that starts within the next second. So it is at least 0.5 s. " +
		"It is \"never\" if that doesn't happen before the next start or stop."
)

// changes returns the times at which a long flow started or stopped, and last the
// run's end. Those that are less than a window apart count as the later one.
func changes(r *results.Result) (times []results.Seconds) {
	all := []results.Seconds{r.Duration}
	for _, f := range long.Flows(r) {
		all = append(all, f.Start, min(f.Stop, r.Duration))
	}
	slices.Sort(all)
	for i, t := range all {
		if i == len(all)-1 || all[i+1]-t >= window {
			times = append(times, t)
		}
	}
	return times
}

// convergence returns the time in seconds that r took after each change, the start
// of the traffic included. It is infinite where r did not converge.
func convergence(r *results.Result) (took []float64) {
	times := changes(r)
	for i := 1; i < len(times); i++ {
		took = append(took, settle(r, times[i-1], times[i]))
	}
	return took
}

// settle looks at the samples that lie between two changes.
func settle(r *results.Result, from, to results.Seconds) float64 {
	// A flow starts and stops a little after its time, and so after a sample's edge.
	slack := r.Interval / 10
	samples := map[string][]results.FlowSample{}
	for _, f := range r.Flows {
		if f.Workload == "" && f.Start <= from && f.Stop >= to-window {
			samples[f.Name] = nil
		}
	}
	for _, s := range r.Series.Flows {
		if own, long := samples[s.Flow]; long && s.Time-r.Interval >= from-slack && s.Time <= to+slack {
			samples[s.Flow] = append(own, s)
		}
	}
	var shortest []results.FlowSample
	first := true
	for _, own := range samples {
		if first || len(own) < len(shortest) {
			shortest, first = own, false
		}
	}
	width, held := max(int(window/r.Interval+0.5), 1), int(hold/r.Interval+0.5)
	for i, passed := 0, 0; i+width <= len(shortest); i++ {
		passed++
		for _, own := range samples {
			if !hasEnough(own[i : i+width]) {
				passed = 0
			}
		}
		if passed > held {
			return float64(shortest[i-held+width-1].Time - results.Seconds(width)*r.Interval/2 - from)
		}
	}
	return math.Inf(1)
}

func hasEnough(samples []results.FlowSample) bool {
	var goodput, ideal float64
	for _, s := range samples {
		goodput, ideal = goodput+float64(s.Goodput), ideal+float64(s.Ideal)
	}
	return goodput >= enough*ideal
}
