package sweep

import (
	"math"
	"slices"

	"github.com/fairbed/fairbed/results"
)

// A Measure is one number of each run.
type Measure struct {
	// Column is its name in the tidy table, where it is as Of returns it.
	Column string
	Of     func(*results.Result) float64
	// People see it as Name, in Unit, once multiplied by Factor.
	Name, Unit string
	Factor     float64
}

// Shown returns the measure as people see it.
func (m Measure) Shown(r *results.Result) float64 { return m.Factor * m.Of(r) }

// Summary returns the measures that every run has.
func Summary() []Measure {
	return []Measure{
		{"goodput_bps", func(r *results.Result) float64 { return float64(r.Summary.Goodput) }, "Goodput", "Mbit/s", 1e-6},
		{"utilization", func(r *results.Result) float64 { return r.Summary.Utilization }, "Utilisation", "%", 100},
		{"queue_delay_mean_ms", func(r *results.Result) float64 { return float64(r.Summary.QueueDelayMean) }, "Queueing delay", "ms", 1},
		{"loss", loss, "Loss", "%", 100},
		{"jain", func(r *results.Result) float64 { return r.Summary.Jain }, "Jain's index", "", 1},
		{"jain_maxmin", func(r *results.Result) float64 { return r.Summary.JainMaxMin }, "Jain over the ideal", "", 1},
	}
}

func loss(r *results.Result) float64 {
	var drops, packets int64
	for _, f := range r.Flows {
		drops, packets = drops+f.Drops, packets+f.Packets
	}
	return float64(drops) / float64(packets)
}

// Shares returns the goodput of a mean flow of each congestion control, if there are several.
func (f *Folder) Shares() (shares []Measure) {
	var ccas []string
	for _, r := range f.Results() {
		for _, flow := range r.Flows {
			if !slices.Contains(ccas, flow.CCA) {
				ccas = append(ccas, flow.CCA)
			}
		}
	}
	if len(ccas) < 2 {
		return nil
	}
	slices.Sort(ccas)
	for _, cca := range ccas {
		shares = append(shares, Measure{cca + "_flow_goodput_bps", func(r *results.Result) float64 {
			sum, n := 0.0, 0.0
			for _, flow := range r.Flows {
				if flow.CCA == cca && flow.Active > 0 {
					sum, n = sum+float64(flow.Goodput), n+1
				}
			}
			if n == 0 {
				return math.NaN()
			}
			return sum / n
		}, "Each " + cca + " flow", "Mbit/s", 1e-6})
	}
	return shares
}
