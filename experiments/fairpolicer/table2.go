package fairpolicer

import (
	"fmt"
	"slices"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// fastRate is the policer's rate in §V-I.
const fastRate = 200 * units.Mbps

// granularities is Table II. Goodput is in Mbit/s.
var granularities = []struct {
	size                units.Size
	goodput, unfairness float64
}{
	{1, 152.89, 0.54}, {10, 191.48, 3.32e-5}, {100, 191.34, 2.87e-6}, {units.KB, 191.33, 2.94e-6},
	{10 * units.KB, 191.36, 1.96e-6}, {100 * units.KB, 191.29, 3.23e-6}, {units.MB, 190.86, 2.59e-5},
}

const overloaded = "The paper's kernel module ran out of CPU handing out single bytes. Here tokens are handed out in the model's time, " +
	"where no granularity costs bandwidth, and a run that is short of CPU is invalid."

var table2 = paper.Experiment{
	ID:    "table2",
	Title: "The granularity of tokens",
	Shows: "From 10 B to 1 MB a turn, eight flows fill 200 Mbit/s and share it evenly. At 1 B the authors' server is overloaded.",
	Departures: []string{
		"The text gives no duration. It is 60 s, of which the first 20 are left out, as the bucket starts with 3 s of tokens.",
		"Where the rate is scaled down, so are the bucket and the granularity, to 1 B at least. Goodput is therefore given as a part of the rate.",
		laterVivace,
	},
	Points: func(size paper.Size) (points []paper.Point) {
		for _, row := range granularities {
			scenario := func(slower float64) experiments.Scenario {
				slower *= paper.By(size, 1.0, 10, 40)
				scaled := func(s units.Size) units.Size { return max(units.Size(float64(s)/slower), 1) }
				s := experiments.Scenario{
					Topology: topologies.Dumbbell{
						Rate: fastRate / units.Rate(slower), AccessRate: lineRate / units.Rate(slower), RTT: rtt,
						Queue: fairpolicer.Config{Bucket: scaled(75 * units.MB), Granularity: scaled(row.size)},
						// No packet waits in it, but sockets are sized by it, and a flow can burst its part of the bucket.
						Buffer: units.Bytes(scaled(8 * units.MB)),
					},
					Duration: paper.By[time.Duration](size, 60, 30, 2) * time.Second, Warmup: paper.By[time.Duration](size, 20, 12, 1) * time.Second,
				}
				for _, cca := range ccas {
					s.Flows = append(s.Flows, bulk(cca, 2))
				}
				return s
			}
			points = append(points, paper.Point{Name: row.size.String(), Scenario: scenario(1), Shrink: scenario})
		}
		return points
	},
	Claims: []paper.Claim{{
		ID: "1b-goodput", Says: "Goodput at 1 B, as a part of the rate", Source: "Table II",
		Want: paper.Near(ofFastRate(152.89), pointsOff), Unit: "%", Measure: paper.MeanOf(paper.Efficiency, "1B"), Cause: overloaded,
	}, {
		ID: "1b-unfairness", Says: "Unfairness at 1 B", Source: "Table II",
		Want: paper.Near(0.54, jainOff), Measure: paper.MeanOf(unfairness, "1B"), Cause: overloaded,
	}, {
		ID: "goodput", Says: "The least goodput from 10 B to 1 MB, as a part of the rate", Source: "Table II",
		Want: paper.Near(ofFastRate(190.86), pointsOff), Unit: "%",
		Measure: func(r *paper.Results) float64 { return slices.Min(coarse(r, paper.Efficiency)) },
	}, {
		ID: "unfairness", Says: "The greatest unfairness from 10 B to 1 MB", Source: "Table II",
		Want:    paper.Between(0, 3.32e-5+jainOff).Paper(3.32e-5),
		Measure: func(r *paper.Results) float64 { return slices.Max(coarse(r, unfairness)) },
	}, {
		ID: "waste", Says: "The goodput that 1 MB wastes, against 10 B", Source: "§V-I",
		Want: paper.AtMost(0.6), Unit: "%",
		Cause: "Nearly all of the loss is Cubic's. Likely, as §IV-D says, the rest of a turn is wasted on a flow that occupies less than a turn's tokens, " +
			"and Cubic, which backs off at each drop, often does. The paper doesn't say how its module treats that rest.",
		Measure: func(r *paper.Results) float64 {
			return 100 * (1 - r.Mean("1MB", paper.Efficiency)/r.Mean("10B", paper.Efficiency))
		},
	}},
	Tables: func(r *paper.Results) []paper.Table {
		t := paper.Table{
			Title: "The effect of granularity", Note: "The paper's figures are in brackets.",
			Columns: []string{"Granularity", "Goodput|% of the rate", "Unfairness"},
		}
		for _, row := range granularities {
			name := row.size.String()
			t.Rows = append(t.Rows, []string{
				name, fmt.Sprintf("%s (%.1f)", paper.Number(r.Mean(name, paper.Efficiency)), ofFastRate(row.goodput)),
				fmt.Sprintf("%s (%v)", paper.Number(r.Mean(name, unfairness)), row.unfairness),
			})
		}
		return []paper.Table{t}
	},
}

func ofFastRate(mbps float64) float64 { return 100 * mbps / paper.Mbps(fastRate) }

// coarse returns a metric of each row but the first.
func coarse(r *paper.Results, m paper.Metric) (each []float64) {
	for _, row := range granularities[1:] {
		each = append(each, r.Mean(row.size.String(), m))
	}
	return each
}
