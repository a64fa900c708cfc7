package ahab

import (
	"math"
	"slices"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/hcsfq"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

const (
	ms = time.Millisecond
	// tau is the time constant of §VI-A. The epoch of 1 ms follows from it.
	tau = 4 * ms
	rtt = ms
	// headroom is the port's rate over the capacity that is shared.
	headroom = 10
	// The parts of a full frame that are payload.
	tcpPayload, udpPayload = 1448.0 / 1514, 1472.0 / 1514
)

// overCeiling is why TCP's claims differ.
const overCeiling = "The paper's step moves the limit by up to half in a millisecond. That puts TCP above the ceiling of the authors' code, where it is dropped at random rather than marked. "

// The queues' names, which are part of the points' names.
const underAHAB, underHCSFQ = "ahab", "hcsfq"

var (
	bothQueues = []string{underAHAB, underHCSFQ}
	titles     = map[string]string{underAHAB: "AHAB", underHCSFQ: "HCSFQ"}
)

func enforcer(name string, tau time.Duration) queue.Config {
	if name == underHCSFQ {
		return hcsfq.Config{Tau: tau, Capacity: 1.0 / headroom, Feedback: new(0.0)}
	}
	return ahab.Config{Tau: tau, Control: tau * 10 / 4, Capacity: 1.0 / headroom, Feedback: new(0.0)}
}

// A trial is a run on the testbed of §VI-A, at the paper's rates.
type trial struct {
	queue                      string
	capacity                   units.Rate
	flows                      []hosts.Flow
	duration, warmup, interval time.Duration
}

func cubic(n int) hosts.Flow { return hosts.Flow{CCA: "cubic", N: n, ECN: true} }

// udp returns n flows that each send frames at a rate.
func udp(rate units.Rate, n int) hosts.Flow { return hosts.UDP(rate*udpPayload, n) }

func (t trial) point(name string, size paper.Size) paper.Point {
	const tinyCapacity = 4 * units.Mbps
	by := paper.By(size, 1, 1, float64(t.capacity/tinyCapacity))
	return paper.Point{Name: name, Scenario: t.slower(by), Shrink: func(k float64) experiments.Scenario { return t.slower(by * k) }}
}

// slower divides the rates by k and stretches the RTT and the filters alike, so that a
// window and a filter span as many packets as before. That stops at an RTT of 100 ms.
func (t trial) slower(k float64) experiments.Scenario {
	stretch := func(d time.Duration) time.Duration { return time.Duration(float64(d) * min(k, 100)) }
	port := t.capacity * headroom / units.Rate(k)
	s := experiments.Scenario{
		Topology: topologies.Dumbbell{Rate: port, AccessRate: port, RTT: stretch(rtt), Buffer: units.BDP(10), Queue: enforcer(t.queue, stretch(tau))},
		Flows:    slices.Clone(t.flows), Duration: t.duration, Warmup: t.warmup, Interval: t.interval,
	}
	for i := range s.Flows {
		s.Flows[i].Rate /= units.Rate(k)
	}
	return s
}

// capacity returns the goodput, in Mbit/s, that fills what a run shares out.
func capacity(r *results.Result) float64 {
	link := paper.Bottleneck(r)
	switch {
	case !link.Bottleneck || len(r.Flows) == 0:
		return math.NaN()
	case r.Flows[0].CCA == "udp":
		return paper.Mbps(link.Rate) / headroom * udpPayload
	}
	return paper.Mbps(link.Rate) / headroom * tcpPayload
}

// meanError returns how far values are from their ideals on average, in percent.
func meanError(values, ideals []float64) float64 {
	var each []float64
	for i, v := range values {
		each = append(each, 100*math.Abs(v/ideals[i]-1))
	}
	return stats.Mean(each)
}

// meanOver returns the mean of a series from one time to another. A gap counts as zero.
func meanOver(s paper.Series, from, to float64) float64 {
	var within []float64
	for i, x := range s.X {
		if x > from && x < to {
			within = append(within, orZero(s.Y[i]))
		}
	}
	return stats.Mean(within)
}

func orZero(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return v
}
