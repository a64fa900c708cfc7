package santa

import (
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/cebinae"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/sqwfq"
)

var fig11Parts = []part{
	{"fifo", "FIFO"}, {"codel", "CoDel"}, {"cebinae", "Cebinae"}, {"ahab", "AHAB"}, {"sqwfq", "SFQ"}, {"santa", "Santa"}, {"fq", "FQ"},
}

const (
	ahabKeepsItShort = "As in the paper, AHAB isolates nothing: BBR and Vegas wait about as long as Cubic. But it drops before this deep buffer fills, so that wait is under the bound. " +
		"The paper gives no settings for it."
	unsettled = "The means cover the whole run, and the assignment doesn't settle. In most rounds a BBR flow shares a queue with Vegas, which starves, or with Cubic, whose delay it gets."
)

var fig11 = paper.Experiment{
	ID:    "fig11",
	Title: "Nine flows under seven queues",
	Shows: "Three flows each of Cubic, BBR and Vegas. A FIFO starves Vegas, and CoDel gives BBR most of the link. " +
		"Cebinae, AHAB and SFQ leave BBR and Vegas with high delays. Santa does almost as FQ does: equal goodputs, and each congestion control at a delay of its own.",
	Departures: []string{
		"The paper gives no settings for the other queues. They have Fairbed's defaults, but that AHAB's capacity is fixed, as in its own paper.",
		"The paper's SFQ is SQ-WFQ, which is sqwfq here, and not Linux's stochastic fair queueing.",
	},
	Points: func(size paper.Size) (points []paper.Point) {
		for _, q := range []queue.Config{fifo.Config{}, codel.Config{}, cebinae.Config{}, ahab.Config{Feedback: new(0.0)}, sqwfq.Config{}, withQueues(3)} {
			points = append(points, deep(q, mixed(3)).point(q.Name(), size))
		}
		return append(points, perFlow(mixed(3)).point("fq", size))
	},
	Claims: []paper.Claim{
		hasShare("fifo", "vegas", starved, "A FIFO starves Vegas", "§6.1"),
		hasDelay("fifo", "bbr", highDelay, "In a FIFO, BBR has a high delay", "§6.1"),
		{
			ID: "codel-delay", Says: "Under CoDel all have a low delay (the greatest, of the buffer's drain time)", Source: "§6.1",
			Want: lowDelay, Unit: "%", Measure: over(greatest, "codel", delay, threeCCAs...),
		}, {
			ID: "codel-others", Says: "Under CoDel, Cubic and Vegas get little (the greater goodput, of an equal share)", Source: "§6.1",
			Want: belowFair, Unit: "%", Measure: over(greatest, "codel", share, "cubic", "vegas"),
		},
		hasShare("codel", "bbr", aboveFair, "Under CoDel, BBR gets far more than its share", "§6.1"),
		{
			ID: "cebinae-fair", Says: "Cebinae is fair between Cubic and BBR (BBR's goodput, of their mean)", Source: "§6.1",
			Want: fair, Unit: "%", Measure: over(func(s []float64) float64 { return 200 * s[0] / (s[0] + s[1]) }, "cebinae", share, "bbr", "cubic"),
			Cause: "The paper gives no settings for Cebinae. Its round must outlast this deep buffer, so a tax of 1% is too slow for a minute's run. " +
				"In a trial at the quick size with tax=0.05 and delta_f=0.05, BBR caught up with Cubic after 50 s.",
		},
		hasShare("cebinae", "vegas", belowFair, "Under Cebinae, Vegas gets less than its share", "§6.1"),
		doesNotIsolate("cebinae", "Cebinae"), paper.Because(ahabKeepsItShort, doesNotIsolate("ahab", "AHAB")), doesNotIsolate("sqwfq", "SFQ"),
		{
			ID: "fq-fair", Says: "FQ gives each its share (the goodput furthest from an equal share)", Source: "§6.1",
			Want: fair, Unit: "%", Measure: over(unfairest, "fq", share, threeCCAs...),
		},
		paper.Because(unsettled, isLike("santa", "fq", "Santa isolates almost as FQ does", "§6.1", threeCCAs...)),
		hasDelay("santa", "vegas", lowDelay, "Under Santa, Vegas has a low delay", "§6.1"),
		{
			ID: "santa-settles", Says: "The assignment settles in two or three rounds (the last of five shuffles that moves a flow)", Source: "§6.1",
			Want: paper.AtMost(3), Measure: paper.MeanOf(lastShuffle, "santa"),
			Cause: "In a deep buffer Cubic crowds out Linux's BBR, which is demoted along with Vegas. Three flows of six can't all be above twice the mean, " +
				"so the BBR flows leave one or two at a time, and fall back. The plot of the assignment shows each move.",
		},
	},
	Plots: func(r *paper.Results) []paper.Plot {
		return append(tradeOffs(r, fig11Parts...), assignments(r, "santa"))
	},
	Tables: operatingPoints(threeCCAs, fig11Parts...),
}

func doesNotIsolate(point, title string) paper.Claim {
	return paper.Claim{
		ID: point + "-delay", Says: "Under " + title + ", BBR and Vegas have high delays (the lesser, of the buffer's drain time)", Source: "§6.1",
		Want: highDelay, Unit: "%", Measure: over(least, point, delay, "bbr", "vegas"),
	}
}
