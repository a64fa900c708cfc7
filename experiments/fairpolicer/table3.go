package fairpolicer

import (
	"fmt"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
)

// retransmissions is Table III: the percentage with each of flowCounts.
var (
	flowCounts      = []int{1, 10}
	retransmissions = []struct {
		name, title string
		limiter     queue.Config
		ecn         bool
		percent     []float64
	}{
		{"ecn", "FairPolicer with ECN", fairPolicer, true, []float64{0, 0.55}},
		{"no-ecn", "FairPolicer without ECN", fairPolicer, false, []float64{1.97, 18.82}},
		{"tbp", "A plain policer", plainPolicer, false, []float64{1.89, 16.52}},
		{"shaper", "A shaper", plainShaper, false, []float64{0.05, 2.02}},
	}
)

var table3 = paper.Experiment{
	ID:         "table3",
	Title:      "Marking with ECN",
	Shows:      "Both policers make Cubic retransmit much. With ECN, FairPolicer causes fewer retransmissions than even a shaper.",
	Departures: []string{"The text gives no duration: it is 60 s here. Retransmissions are counted over all of it, slow start included, as a part of all packets sent."},
	Points: func(size paper.Size) (points []paper.Point) {
		for _, row := range retransmissions {
			for _, n := range flowCounts {
				points = append(points, paper.Point{Name: fmt.Sprintf("%s/%d", row.name, n), Scenario: experiments.Scenario{
					Topology: testbed(row.limiter),
					Flows:    []hosts.Flow{{CCA: "cubic", N: n, ECN: row.ecn, From: "h1", To: "r1"}},
					Duration: paper.By[time.Duration](size, 60, 60, 2) * time.Second,
				}})
			}
		}
		return points
	},
	Claims: table3Claims(),
	Tables: func(r *paper.Results) []paper.Table {
		t := paper.Table{Title: "Retransmissions", Note: "The paper's figures are in brackets.", Columns: []string{"Limiter", "1 flow|%", "10 flows|%"}}
		for _, row := range retransmissions {
			cells := []string{row.title}
			for i, n := range flowCounts {
				cells = append(cells, paper.Beside(r.Mean(fmt.Sprintf("%s/%d", row.name, n), retransmitted), row.percent[i]))
			}
			t.Rows = append(t.Rows, cells)
		}
		return []paper.Table{t}
	},
}

const leastWindow = "Ten flows have 1.65 packets an RTT each, and marks don't take Linux's window below about two. " +
	"Most packets are marked, the flows still send above their share, and the excess is dropped. In a trial at 40 ms, nothing was dropped after the first 10 s."

var table3Causes = map[string]string{
	"ecn/1":  "All the drops come in the first half second, as slow start overshoots the bucket. After that marks alone hold the flow, as the paper says.",
	"ecn/10": leastWindow,
	"no-ecn/1": "Two thirds of the retransmissions come in the first 2 s, as slow start overshoots the bucket; after 10 s they are 1.6%. " +
		"So the figure depends on the duration, which the paper doesn't give.",
}

func table3Claims() (claims []paper.Claim) {
	for _, row := range retransmissions {
		for i, n := range flowCounts {
			const lastDigit = 0.005 // of the table, which is all that its 0.00 allows
			claims = append(claims, paper.Claim{
				ID: fmt.Sprintf("%s-%d", row.name, n), Says: fmt.Sprintf("%s: retransmissions of %d cubic", row.title, n), Source: "Table III",
				Want: paper.Near(row.percent[i], max(partOff*row.percent[i], lastDigit)), Unit: "%",
				Measure: paper.MeanOf(retransmitted, fmt.Sprintf("%s/%d", row.name, n)), Cause: table3Causes[fmt.Sprintf("%s/%d", row.name, n)],
			})
		}
	}
	marked := paper.MeanOf(retransmitted, "ecn/10")
	return append(claims, paper.Claim{
		ID: "gain", Says: "The factor by which ECN cuts the retransmissions of 10 flows", Source: "§V-J",
		Want: paper.Within(34, partOff), Unit: "×", Measure: ratio(paper.MeanOf(retransmitted, "no-ecn/10"), marked), Cause: leastWindow,
	}, paper.Claim{
		ID: "against-shaper", Says: "The factor by which they are then fewer than behind a shaper", Source: "§V-J",
		Want: paper.AtLeast(3.6), Unit: "×", Measure: ratio(paper.MeanOf(retransmitted, "shaper/10"), marked), Cause: leastWindow,
	})
}

// retransmitted is the percentage of all packets that were sent again.
func retransmitted(r *results.Result) float64 {
	again := stats.Sum(r.Flows, func(f results.Flow) float64 { return float64(f.Retransmits) })
	return 100 * again / stats.Sum(r.Flows, stats.FlowPackets)
}
