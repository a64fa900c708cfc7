package santa

import (
	"math"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue/fifo"
)

var pairs = []struct{ point, first, second string }{
	{"cubic", "cubic", "cubic"}, {"bbr", "bbr", "bbr"}, {"vegas", "vegas", "vegas"}, {"c", "cubic", "vegas"}, {"d", "cubic", "bbr"},
}

const vegasKeepsItsLead = "The first flow leaves slow start with the larger window, and Vegas accepts any split in which each has two to four packets queued. " +
	"In a run at the paper's size the two were within 1% of each other."

var fig5 = paper.Experiment{
	ID:    "fig5",
	Title: "Pairs of flows in a FIFO",
	Shows: "Two flows of one congestion control share fairly (a, b). Cubic starves Vegas (c). Cubic and BBR harm each other: Cubic loses goodput, and BBR has a high delay (d).",
	Departures: []string{
		"The text gives no settings. They are those of §6.1: 50 Mbit/s a flow, 20 ms, a buffer of 10 BDP, and a minute.",
		"Nor does it name the congestion controls of parts a and b, so all three are run against themselves.",
	},
	Points: func(size paper.Size) (points []paper.Point) {
		for _, p := range pairs {
			points = append(points, deep(fifo.Config{}, bulk(p.first, p.second)).point(p.point, size))
		}
		return points
	},
	Claims: []paper.Claim{
		fairToItself("cubic"), fairToItself("bbr"), paper.Because(vegasKeepsItsLead, fairToItself("vegas")),
		hasShare("c", "vegas", starved, "Cubic starves Vegas", "§2.2"),
		paper.Because(bbrIsSlow, hasShare("d", "cubic", belowFair, "Beside BBR, Cubic loses goodput", "§2.2")),
		hasDelay("d", "bbr", highDelay, "Beside Cubic, BBR has a high delay", "§2.2"),
	},
	Plots: func(r *paper.Results) (plots []paper.Plot) {
		for _, p := range pairs {
			plots = append(plots, tradeOffs(r, part{p.point, p.first + " and " + p.second})...)
		}
		return plots
	},
}

func fairToItself(cca string) paper.Claim {
	return paper.Claim{
		ID: cca + "-fair", Says: "Two flows of " + cca + " share fairly (the lesser goodput, of an equal share)", Source: "§2.2",
		Want: fair, Unit: "%",
		Measure: paper.MeanOf(func(r *results.Result) float64 {
			return 100 * math.Min(goodputOf(r.Flows[0]), goodputOf(r.Flows[1])) / equalShare(r)
		}, cca),
	}
}
