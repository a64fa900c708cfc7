package fairpolicer

import (
	"slices"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

var fig10 = paper.Experiment{
	ID:    "fig10",
	Title: "Unequal RTTs, and on-off traffic",
	Shows: "Cubic at 100 ms fluctuates, and gets slightly less than four other kinds of flow at 10 ms, which share evenly (a). On-off and bulk flows get the same (b).",
	Departures: []string{
		"Part a has the schedule of Figure 9a. " + staircaseOrder,
		laterVivace,
		"The text gives no schedule for part b. Its flows run together for 60 s, of which the first 10 are left out.",
	},
	Points: func(size paper.Size) []paper.Point {
		b := experiments.Scenario{
			Topology: testbed(fairPolicer),
			Duration: paper.By[time.Duration](size, 60, 30, 2) * time.Second, Warmup: paper.By[time.Duration](size, 10, 10, 1) * time.Second,
		}
		for _, cca := range []string{"cubic", "bbr"} {
			const burst = 256 * units.KB
			steady, bursts := bulk(cca, 1), bulk(cca, 1)
			steady.Name, bursts.Name = cca+"-bulk", cca+"-onoff"
			bursts.Workload, bursts.Size, bursts.Every, bursts.Gaps = hosts.OnOff, burst, rate.Time(burst), hosts.Poisson
			b.Flows = append(b.Flows, steady, bursts)
		}
		return []paper.Point{staircase("a", size, fairPolicer, 100*time.Millisecond, 10*time.Millisecond), {Name: "b", Scenario: b}}
	},
	Claims: []paper.Claim{{
		ID: "a-others", Says: "The flows at 10 ms share fairly (Jain's index in the worst stretch)", Source: "§V-D",
		Want: paper.AtLeast(fair), Measure: paper.MeanOf(func(r *results.Result) float64 { return slices.Min(jains(r, "cubic")) }, "a"),
		Cause: lurching,
	}, {
		ID: "a-cubic", Says: "Cubic gets slightly less (its goodput over the others' mean)", Source: "§V-D",
		Want: paper.Between(1-partOff, 1), Unit: "×", Measure: paper.MeanOf(func(r *results.Result) float64 { return stats.Mean(againstOthers(r, "cubic")) }, "a"),
		Cause: "Marks go on for several RTTs, until the flow's tokens have come back, and Cubic cuts its window in each; at 100 ms it regrows slowly. " +
			"In a trial without ECN it got 1.07 times the others' mean. The bucket is ruled out: with that of Equation 12 for 100 ms it got 0.78.",
	}, {
		ID: "a-not-starved", Says: "Cubic is never starved (its goodput over the others' mean, in its worst stretch)", Source: "§V-D",
		Want: paper.AtLeast(starved), Unit: "×", Measure: paper.MeanOf(func(r *results.Result) float64 { return slices.Min(againstOthers(r, "cubic")) }, "a"),
	}, {
		ID: "b-fair", Says: "On-off and bulk flows share fairly (Jain's index)", Source: "§V-E",
		Want: paper.AtLeast(fair), Measure: paper.MeanOf(paper.Jain, "b"),
	}},
	Plots: func(r *paper.Results) []paper.Plot {
		return []paper.Plot{staircasePlot(r, "a", "Cubic at 100 ms, the rest at 10 ms"), overTime(r, "b", "Bulk and on-off flows")}
	},
}
