// Package fairpolicer reruns the evaluation of "Enforcing Fairness in the Traffic
// Policer Among Heterogeneous Congestion Control Algorithms", whose sections the
// comments cite. Run it with "fairbed paper fairpolicer".
package fairpolicer

import (
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/switches/queue/shaper"
	"github.com/fairbed/fairbed/switches/queue/tbp"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// Paper returns the experiments.
func Paper() paper.Paper {
	return paper.Paper{
		Name:  "fairpolicer",
		Title: "Enforcing Fairness in the Traffic Policer Among Heterogeneous Congestion Control Algorithms (IEEE/ACM Transactions on Networking, 2024)",
		Tolerances: "Jain's index may be 0.05 off, and a share of the link 5 points. Any other number may be 20% off. " +
			"A bound that the paper states is kept as it is. Fair means an index of 0.95 or more, and starved under a fifth of an equal share.",
		Departures: []string{
			"Copa and PCC Vivace are Fairbed's built-in senders, not their authors' programs. Cubic and BBR are this machine's kernel's, where the paper has Linux 5.4.",
			"The paper's plain policer is Linux's tbf with room for one packet. Ours has no queue at all.",
			"The paper sizes its bucket for Cubic with ECN, but says only in Table III which flows use it. In Figures 9 to 12 and Table II Cubic does here, and no other flow.",
		},
		Experiments: []paper.Experiment{fig2, fig9, fig10, fig11, fig12, fig13, table2, table3},
		Omitted: []paper.Omission{
			{What: "Figure 14", Why: "It measures paths across the Internet, from five cities."},
			{What: "Table I", Why: "Fairbed has none of its seven congestion controls."},
			{What: "Table II's CPU load", Why: "It is that of the authors' kernel module on their server."},
		},
	}
}

// The rule of tolerances.
const (
	jainOff   = 0.05
	pointsOff = 5
	partOff   = 0.2
	fair      = 1 - jainOff
	starved   = 0.2
)

// The testbed of §V-B.
const (
	rate     = 10 * units.Mbps
	rtt      = 20 * time.Millisecond
	lineRate = units.Gbps
)

var (
	fairPolicer  = fairpolicer.Config{Bucket: 1790 * units.KB}
	plainPolicer = tbp.Config{Bucket: 111 * units.KB}
	plainShaper  = shaper.Config{Bucket: 50 * units.KB}
	limiters     = []queue.Config{fairPolicer, plainPolicer, plainShaper}
)

// testbed has the shaper's queue as its buffer. The policers use none.
func testbed(limiter queue.Config) topologies.Dumbbell {
	return topologies.Dumbbell{Rate: rate, RTT: rtt, Buffer: units.Bytes(111 * units.KB), Queue: limiter, AccessRate: lineRate}
}

// laterVivace is a departure of each experiment that has a Vivace flow.
const laterVivace = "Vivace follows the master branch of PCC-Uspace, which is its authors' later Proteus design with Vivace's utility. " +
	"The program of the Vivace paper is the branch NSDI-2018."

// ccas are the congestion controls of §V-B, in the order in which §V-C names them.
var ccas = []string{"cubic", "bbr", "copa", "vivace"}

func bulk(cca string, n int) hosts.Flow { return hosts.Flow{CCA: cca, N: n, ECN: cca == "cubic"} }
