package santa

import (
	"strconv"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/sketch"
	"github.com/fairbed/fairbed/units"
)

var (
	flowsSeries   = queue.Series{Name: "flows", Unit: "flows"}
	weightSeries  = queue.Series{Name: "weight", Unit: "flows"}
	backlogSeries = queue.Series{Name: "backlog", Unit: "KB"}
	missedSeries  = queue.Series{Name: "unmeasured", Unit: "packets"}
)

// queueNames returns "mice", "Q1", "Q2" and so on.
func queueNames(queues int) []string {
	names := []string{"mice"}
	for q := range queues {
		names = append(names, "Q"+strconv.Itoa(q+1))
	}
	return names
}

// StateSize implements [queue.StateSizer].
func (c Config) StateSize() queue.StateSize {
	return queue.StateSize{Fixed: 2 + 3*c.Queues, PerFlow: 1}
}

// Publish implements [queue.Publisher].
func (s *santa) Publish(sample queue.Sample) {
	names := queueNames(s.Queues)
	assignment := queue.Series{Name: "assignment", States: names}
	for name, key := range sample.Flows() {
		sample.Set(assignment, name, float64(s.queueOf(key)+1))
	}
	sample.Set(backlogSeries, names[0], float64(s.mice.Size())/float64(units.KB))
	for q, name := range names[1:] {
		_, size := s.queues.Backlog(q)
		sample.Set(backlogSeries, name, float64(size)/float64(units.KB))
		sample.Set(flowsSeries, name, float64(s.flowsIn(q)))
		sample.Set(weightSeries, name, float64(s.weights[q]))
	}
	sample.Set(missedSeries, "", float64(s.delays.missed))
}

// queueOf returns where a flow's latest packet would go, and changes nothing.
func (s *santa) queueOf(key queue.FlowKey) int {
	f := s.fingerprint(key)
	if e := s.table.find(f); e != nil && e.installed {
		return int(e.queue)
	}
	if int(sketch.Min(s.counts.Cells(key))) <= *s.Mice {
		return miceQueue
	}
	return int(*s.fresh.entry(f)) - 1
}
