package fairpolicer

import (
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/sketch"
	"github.com/fairbed/fairbed/units"
)

var (
	tokensSeries   = queue.Series{Name: "tokens", Unit: "KB"}
	residualSeries = queue.Series{Name: "residual space", Unit: "KB"}
	activeSeries   = queue.Series{Name: "active flows", Unit: "flows"}
	missedSeries   = queue.Series{Name: "misestimated", Unit: "packets"}
	excessSeries   = queue.Series{Name: "estimation error", Unit: "KB"}
)

// StateSize implements [queue.StateSizer].
func (Config) StateSize() queue.StateSize {
	return queue.StateSize{Fixed: 4, PerFlow: 1}
}

// Publish implements [queue.Publisher]. A flow's residual space is the estimate
// by which its next packet would be judged.
func (p *policer) Publish(s queue.Sample) {
	p.refill()
	s.Set(tokensSeries, "", inKB(p.tokens))
	s.Set(activeSeries, "", float64(p.active.length))
	s.Set(missedSeries, "", float64(p.misestimated))
	s.Set(excessSeries, "", inKB(p.excess))
	for name, flow := range s.Flows() {
		cells := p.cells(p.active.find(identify(&flow, p.mask)))
		s.Set(residualSeries, name, inKB(sketch.Min(cells)))
	}
}

func inKB(s units.Size) float64 { return float64(s) / float64(units.KB) }
