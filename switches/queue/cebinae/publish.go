package cebinae

import (
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

var (
	phaseSeries   = queue.Series{Name: "phase", States: []string{"unsaturated", "saturated"}}
	groupSeries   = queue.Series{Name: "group", States: []string{bottom: "bottom", top: "top"}}
	membersSeries = queue.Series{Name: "top flows", Unit: "flows"}
	rateSeries    = queue.Series{Name: "group rate", Unit: "Mbit/s"}
	backlogSeries = queue.Series{Name: "queue backlog", Unit: "KB"}
)

// StateSize implements [queue.StateSizer].
func (Config) StateSize() queue.StateSize {
	return queue.StateSize{Fixed: 6, PerFlow: 1}
}

// Publish implements [queue.Publisher]. The rates are the control plane's latest.
func (d *cebinae) Publish(s queue.Sample) {
	s.Set(phaseSeries, "", oneIf(d.control.saturated))
	s.Set(membersSeries, "", float64(d.top.members))
	for name, flow := range s.Flows() {
		s.Set(groupSeries, name, oneIf(d.top.contains(flow)))
	}
	capacity := float64(d.port.Link().Rate / units.Mbps)
	s.Set(rateSeries, "top", capacity*d.control.topShare)
	s.Set(rateSeries, "bottom", capacity*(1-d.control.topShare))
	s.Set(backlogSeries, "head", float64(d.queues.high.Size())/float64(units.KB))
	s.Set(backlogSeries, "tail", float64(d.queues.low.Size())/float64(units.KB))
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
