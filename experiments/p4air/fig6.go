package p4air

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue/p4air"
)

// A threshold is one of those that §IV-B tunes.
type threshold struct {
	name string
	// into is the group that it lets a flow into.
	into group
	// parts are the parts of Figure 6 that show its accuracy and its delay.
	parts  [2]string
	values []int
	chosen int
	set    func(*p4air.Config, int)
}

var (
	mLD = threshold{"mld", lossDelay, [2]string{"a", "b"}, []int{1, 2, 3, 4, 5, 6}, 4, func(c *p4air.Config, v int) { c.LossDelay = v }}
	mPL = threshold{"mpl", loss, [2]string{"c", "d"}, []int{6, 8, 10, 12, 14, 16, 18}, 12, func(c *p4air.Config, v int) { c.Loss = v }}
	mM  = threshold{"mm", model, [2]string{"e", "f"}, []int{1, 2, 3, 4, 5, 6}, 4, func(c *p4air.Config, v int) { c.Model = v }}

	thresholds = []threshold{mLD, mPL, mM}
)

// prefix starts the names of a cell's points, one for each RTT.
func (t threshold) prefix(value int, cca string) string {
	return fmt.Sprintf("%s/%d/%s/", t.name, value, cca)
}

func (t threshold) runs(r *paper.Results, value int, cca string) (runs []*results.Result) {
	for _, name := range r.Names(t.prefix(value, cca)) {
		runs = append(runs, r.Runs(name)...)
	}
	return runs
}

// classed returns the percentage of a cell's flows that reached the threshold's group.
func (t threshold) classed(r *paper.Results, value int, cca string) float64 {
	return stats.Mean(stats.Each(t.runs(r, value, cca), reached(t.into)))
}

// took returns the mean number of RTTs that those flows took.
func (t threshold) took(r *paper.Results, value int, cca string) float64 {
	each := stats.Each(t.runs(r, value, cca), func(run *results.Result) float64 { return detected(run, t.into) })
	return stats.Mean(slices.DeleteFunc(each, math.IsNaN))
}

// points has, at the smaller sizes, the chosen value, and the least for the representatives.
func (t threshold) points(size paper.Size) (points []paper.Point) {
	rtts := []time.Duration{100}
	if size == paper.Full {
		rtts = []time.Duration{50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150}
	}
	for _, value := range t.values {
		q := p4air.Config{LossDelay: mLD.chosen, Loss: mPL.chosen, Model: mM.chosen}
		t.set(&q, value)
		some := paper.By(size, ccas, nil, nil)
		switch value {
		case t.chosen:
			some = paper.By(size, ccas, ccas, representatives)
		case t.values[0]:
			some = paper.By(size, ccas, representatives, nil)
		}
		for _, cca := range some {
			for _, rtt := range rtts {
				rtt *= time.Millisecond
				points = append(points, paper.Point{
					Name: t.prefix(value, cca) + rtt.String(), Scenario: lone(size, cca, rtt, q),
					Repeats: paper.By(size, 2, 1, 1), Reduced: paper.By(size, "fewer repeats by default", "", ""),
				})
			}
		}
	}
	return points
}

// grid draws a measure of each cell, in the rows that have any.
func (t threshold) grid(r *paper.Results, measure func(*paper.Results, int, string) float64, worst, best float64) *paper.Heat {
	heat := &paper.Heat{Worst: worst, Best: best}
	for _, value := range t.values {
		var row []float64
		ran := value == t.chosen
		for _, cca := range ccas {
			row, ran = append(row, measure(r, value, cca)), ran || len(t.runs(r, value, cca)) > 0
		}
		if ran {
			heat.Rows, heat.Values = append(heat.Rows, fmt.Sprintf("%s = %d", t.name, value)), append(heat.Values, row)
		}
	}
	return heat
}

// accuracy is the claim of the mean of some cells of a row, as published.
func (t threshold) accuracy(id string, value int, whose string, some []string, published ...float64) paper.Claim {
	return paper.Claim{
		ID: t.parts[0] + "-" + id, Source: "Figure 6" + t.parts[0],
		Says: fmt.Sprintf("The flows of %s that are classed as %s, at %s = %d", whose, t.into.name, t.name, value),
		Want: paper.Near(math.Round(10*stats.Mean(published))/10, pointsOff), Unit: "%",
		Measure: func(r *paper.Results) float64 {
			return stats.Mean(stats.Each(some, func(cca string) float64 { return t.classed(r, value, cca) }))
		},
	}
}

// delay is the claim of one cell's, at the chosen value.
func (t threshold) delay(cca string, rtts float64) paper.Claim {
	return paper.Claim{
		ID: t.parts[1] + "-" + cca, Source: "Figure 6" + t.parts[1],
		Says: fmt.Sprintf("The time until %s is classed as %s, at %s = %d", cca, t.into.name, t.name, t.chosen),
		Want: paper.Within(rtts, partOff), Unit: "RTTs",
		Measure: func(r *paper.Results) float64 { return t.took(r, t.chosen, cca) },
	}
}

var fig6 = paper.Experiment{
	ID:    "fig6",
	Title: "Tuning the fingerprinting",
	Shows: "A low threshold classes flows soon, and also flows that it shouldn't. At mld = 4, mpl = 12 and mm = 4, nearly all reach their own group and no further; Reno and BIC are the exceptions.",
	Departures: []string{
		"The paper gives no link and no duration. Each run is one flow for 60 s on the link of Figure 3, with the other two thresholds at their chosen values.",
		"It counts ten RTTs from 50 to 150 ms in steps of 10. All eleven are run, twice each: its ten repeats would pass the limit of 10,000 runs. A part of the figure can have them, as with p4air/fig6:mld/4 --repeat 10.",
		"A flow counts as classed in a group if it was ever in it.",
	},
	Points: func(size paper.Size) []paper.Point {
		return slices.Concat(mLD.points(size), mPL.points(size), mM.points(size))
	},
	Claims: []paper.Claim{
		paper.Because(hyblasWaves, mLD.accuracy("loss", 4, "the loss group", loss.ccas, 100, 100, 100, 100, 100, 100, 99)),
		paper.Because(slowGrowth, mLD.accuracy("loss-delay", 4, "the loss-delay group", lossDelay.ccas, 99, 100, 100, 100)),
		paper.Because(straightToModel, mLD.accuracy("bbr", 4, "bbr", model.ccas, 95)),
		mLD.accuracy("vegas", 4, "vegas", delay.ccas, 0),
		mLD.accuracy("vegas-low", 1, "vegas", delay.ccas, 100),
		mLD.delay("cubic", 17.3), paper.Because(slowGrowth, mLD.delay("illinois", 192.5)),
		paper.Because(shortClimbs, mPL.accuracy("loss", 12, "the loss group", loss.ccas, 99, 100, 100, 80, 100, 30, 100)),
		paper.Because(longClimb, mPL.accuracy("others", 12, "the other groups", slices.Concat(lossDelay.ccas, model.ccas, delay.ccas), 0)),
		paper.Because(firstClimb, mPL.delay("cubic", 60.5)),
		mM.accuracy("bbr", 4, "bbr", model.ccas, 100),
		paper.Because(hyblasWaves, mM.accuracy("others", 4, "the other groups", slices.Concat(loss.ccas, lossDelay.ccas, delay.ccas), 0)),
		mM.delay("bbr", 47.7),
	},
	Plots: func(r *paper.Results) (plots []paper.Plot) {
		for _, t := range thresholds {
			plots = append(plots,
				paper.Plot{ID: t.parts[0], Title: "Flows classed as " + t.into.name + " (%)", Wide: true, Categories: ccas, Heat: t.grid(r, t.classed, 100, 0)},
				paper.Plot{ID: t.parts[1], Title: "RTTs until a flow is classed as " + t.into.name, Wide: true, Categories: ccas, Heat: t.grid(r, t.took, 400, 0)},
			)
		}
		return plots
	},
}
