package ahab

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

const flowsPerWeight = 4

var weights = []float64{1, 2, 4}

var fig12 = paper.Experiment{
	ID:    "fig12",
	Title: "Weighted flows",
	Shows: "Four flows each of weights 1, 2 and 4 share 1 Gbit/s in proportion: roughly with TCP, and almost exactly with UDP.",
	Departures: []string{
		"The text gives no duration. It is 60 s, of which the first is left out.",
		"Nor does it give UDP's rate. Each flow sends 200 Mbit/s, which is above the greatest share, 143.",
	},
	Points: func(size paper.Size) []paper.Point {
		weighted := func(name string, group hosts.Flow) paper.Point {
			t := trial{queue: underAHAB, capacity: units.Gbps, duration: paper.By[time.Duration](size, 60, 15, 3) * time.Second, warmup: time.Second}
			for _, group.Weight = range weights {
				t.flows = append(t.flows, group)
			}
			return t.point(name, size)
		}
		return []paper.Point{weighted("tcp", cubic(flowsPerWeight)), weighted("udp", udp(200*units.Mbps, flowsPerWeight))}
	},
	Claims: []paper.Claim{{
		ID: "tcp", Says: "The mean error of the TCP flows", Source: "§VI-C",
		Want: orBetter(15), Unit: "%", Measure: paper.MeanOf(weightedError, "tcp"),
		Cause: overCeiling + "The flows of weight 1 have the smallest windows, and wait out timeouts for a quarter of the time. " +
			"In a run with the settings of that code, hardly a flow fell silent, and the error was 14%.",
	}, {
		ID: "udp", Says: "The mean error of the UDP flows", Source: "§VI-C",
		Want: orBetter(1), Unit: "%", Measure: paper.MeanOf(weightedError, "udp"),
	}},
	Plots: func(r *paper.Results) (plots []paper.Plot) {
		for _, name := range []string{"tcp", "udp"} {
			run := r.First(name)
			p := shares(name, strings.ToUpper(name), run, weightedIdeals(run))
			p.X.Label = "Flows, by weight"
			for _, w := range weights {
				p.Categories = append(p.Categories, slices.Repeat([]string{fmt.Sprint(w)}, flowsPerWeight)...)
			}
			plots = append(plots, p)
		}
		return plots
	},
}

func weightedIdeals(r *results.Result) []float64 {
	total := stats.Sum(r.Flows, func(f results.Flow) float64 { return f.Weight })
	return stats.Each(r.Flows, func(f results.Flow) float64 { return capacity(r) * f.Weight / total })
}

func weightedError(r *results.Result) float64 {
	return meanError(paper.Filter(nil).Goodputs(r), weightedIdeals(r))
}
