package santa

import (
	"fmt"
	"slices"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// The settings of §6.1, which the other experiments take where the paper gives none.
const (
	rtt        = 20 * time.Millisecond
	fairShare  = 50 * units.Mbps
	deepBuffer = 10 // BDPs
	round      = 10 * time.Second
	rounds     = 6
)

const likeSection6 = "The text gives no RTT or duration. They are those of §6.1: 20 ms and a minute."

// A trial is some flows on one bottleneck, at the paper's size.
type trial struct {
	// flows has an entry for each flow.
	flows []hosts.Flow
	queue queue.Config
	// share is the link's rate for each flow, and buffer is in BDPs.
	share  units.Rate
	buffer float64
}

// deep returns a trial with the share and the buffer of §6.1.
func deep(q queue.Config, flows []hosts.Flow) trial { return trial{flows, q, fairShare, deepBuffer} }

// bulk returns a flow of each congestion control.
func bulk(ccas ...string) []hosts.Flow {
	return stats.Each(ccas, func(cca string) hosts.Flow { return hosts.Flow{CCA: cca} })
}

// threeCCAs are the congestion controls of §6.
var threeCCAs = []string{"cubic", "bbr", "vegas"}

// mixed returns n flows of each of the three, in turn.
func mixed(n int) []hosts.Flow { return slices.Repeat(bulk(threeCCAs...), n) }

// withQueues returns Santa with k queues besides the mice queue.
func withQueues(k int) santa.Config { return santa.Config{Queues: k, Round: round} }

// perFlow returns the trial under the paper's FQ.
func perFlow(flows []hosts.Flow) trial {
	flows = slices.Clone(flows)
	for i := range flows {
		flows[i].Slice = fmt.Sprintf("q%d", i+1)
	}
	return deep(santa.Config{Queues: len(flows), Fixed: true, Mice: new(0)}, flows)
}

// point keeps the paper's six rounds at the quick size, as Santa needs them. It has a
// fifth of the rate there at twice the RTT, which leaves two fifths of each window.
func (t trial) point(name string, size paper.Size) paper.Point {
	rate := t.share * units.Rate(len(t.flows))
	link := topologies.Dumbbell{Rate: paper.By(size, rate, rate/5, 4*units.Mbps), RTT: paper.By(size, rtt, 2*rtt, 2*rtt), Buffer: units.BDP(t.buffer), Queue: t.queue}
	s := experiments.Scenario{Flows: slices.Clone(t.flows), Duration: rounds * round, Interval: time.Second}
	if size == paper.Tiny {
		s.Duration, s.Interval = 3*time.Second, 100*time.Millisecond
		if q, ok := t.queue.(santa.Config); ok {
			q.Round = s.Duration / rounds
			link.Queue = q
		}
	}
	for i := range s.Flows {
		s.Flows[i].Start = time.Duration(i) * 10 * time.Millisecond
	}
	s.Topology = link
	return paper.Point{Name: name, Scenario: s, Shrink: paper.Slower(s)}
}
