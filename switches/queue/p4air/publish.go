package p4air

import (
	"time"

	"github.com/fairbed/fairbed/switches/queue"
)

var (
	groupNames  = []string{"ant", "mouse", "delay", "loss-delay", "loss", "model"}
	actionNames = [actionKinds]string{"end slow start", "drop", "delay", "window"}

	groupSeries          = queue.Series{Name: "group", States: groupNames}
	queueSeries          = queue.Series{Name: "queue", Unit: "index"}
	rttSeries            = queue.Series{Name: "rtt", Unit: "ms"}
	sentSeries           = queue.Series{Name: "sent", Unit: "BDPs"}
	aggressivenessSeries = queue.Series{Name: "aggressiveness", Unit: "RTTs"}
	bwEstSeries          = queue.Series{Name: "bwest", Unit: "probes"}
	queuesSeries         = queue.Series{Name: "queues", Unit: "queues"}
	actionsSeries        = queue.Series{Name: "actions", Unit: "packets"}
)

// StateSize implements [queue.StateSizer].
func (Config) StateSize() queue.StateSize {
	return queue.StateSize{Fixed: groups + len(actionNames), PerFlow: 6}
}

// Publish implements [queue.Publisher].
func (a *p4air) Publish(sample queue.Sample) {
	for name, key := range sample.Flows() {
		f, _ := a.lookUp(key)
		sample.Set(groupSeries, name, float64(f.group))
		if f.group == ant || f.awaited {
			continue
		}
		sample.Set(rttSeries, name, float64(f.rtt)/float64(time.Millisecond))
		if f.group == mouse {
			continue
		}
		if !a.shared() {
			sample.Set(queueSeries, name, float64(f.queue))
		}
		sample.Set(sentSeries, name, float64(f.lastBytes)/float64(a.bdp(f, a.pace)))
		sample.Set(aggressivenessSeries, name, float64(f.aggressiveness))
		sample.Set(bwEstSeries, name, float64(f.bwEst))
	}
	for g := range a.spans {
		if !a.shared() {
			sample.Set(queuesSeries, groupNames[int(delayBased)+g], float64(a.spans[g].queues()))
		}
	}
	for kind, name := range actionNames {
		sample.Set(actionsSeries, name, float64(a.taken[kind]))
	}
}
