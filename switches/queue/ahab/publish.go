package ahab

import (
	"cmp"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

var (
	limitSeries    = queue.Series{Name: "limit", Unit: "Mbit/s"}
	capacitySeries = queue.Series{Name: "capacity", Unit: "Mbit/s"}
	demandSeries   = queue.Series{Name: "demand", Unit: "Mbit/s"}
	estimateSeries = queue.Series{Name: "normalised estimate", Unit: "Mbit/s"}
)

// StateSize implements [queue.StateSizer].
func (Config) StateSize() queue.StateSize {
	return queue.StateSize{PerFlow: 1, PerSlice: 3}
}

// Publish implements [queue.Publisher]: each slice's capacity, demand, and limit
// for a user of weight 1, and what the estimator holds for each flow.
func (a *ahab) Publish(sample queue.Sample) {
	const mbps = float64(units.Mbps)
	now := a.port.Now()
	demands := make([]float64, len(a.slices))
	for i := len(a.slices) - 1; i >= 0; i-- {
		s := &a.slices[i]
		demands[i] += s.demand * a.sliceDecay.Over(now-s.decayed)
		if i > 0 {
			demands[s.Parent] += demands[i]
		}
	}
	for i := range a.slices {
		s := &a.slices[i]
		label := cmp.Or(s.Name, "/")
		sample.Set(limitSeries, label, s.limits[mid]*s.share/mbps)
		sample.Set(capacitySeries, label, s.capacity/mbps)
		sample.Set(demandSeries, label, demands[i]/mbps)
	}
	for name, flow := range sample.Flows() {
		cells := a.estimator.sketch.Cells(a.Key.user(flow))
		sample.Set(estimateSeries, name, a.estimator.rate(cells, now)/mbps)
	}
}
