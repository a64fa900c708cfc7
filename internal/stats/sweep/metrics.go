package sweep

import (
	"maps"
	"slices"

	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

// Metrics returns the metrics of every run and then, if the sweep has several
// congestion controls, the mean goodput of the flows of each.
func (f *Folder) Metrics() []stats.RunMetric {
	metrics := slices.Clone(stats.Summary)
	ccas := map[string]bool{}
	for _, r := range f.Results() {
		for _, flow := range r.Flows {
			ccas[flow.CCA] = true
		}
	}
	if len(ccas) < 2 {
		return metrics
	}
	for _, cca := range slices.Sorted(maps.Keys(ccas)) {
		metrics = append(metrics, stats.RunMetric{
			Column: cca + "_flow_goodput_bps", Name: "Each " + cca + " flow", Unit: stats.Mbps,
			Of: func(r *results.Result) float64 {
				flows := slices.DeleteFunc(slices.Clone(r.Flows), func(flow results.Flow) bool { return flow.CCA != cca || !(flow.Active > 0) })
				return stats.Sum(flows, stats.FlowGoodput.Of) / float64(len(flows))
			},
		})
	}
	return metrics
}
