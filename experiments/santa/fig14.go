package santa

import (
	"fmt"

	"github.com/fairbed/fairbed/internal/paper"
)

var shallowCounts = []int{3, 5}

var fig14 = paper.Experiment{
	ID:         "fig14",
	Title:      "A shallow buffer",
	Shows:      "The nine flows of Figure 11 are still well isolated in a buffer of 1 BDP, with three queues and with five.",
	Departures: []string{"The text doesn't mention FQ here. It is run in the same buffer, as the measure of good isolation."},
	Points: func(size paper.Size) (points []paper.Point) {
		add := func(name string, t trial) {
			t.buffer = 1
			points = append(points, t.point(name, size))
		}
		for _, k := range shallowCounts {
			add(santaName(k), deep(withQueues(k), mixed(3)))
		}
		add("fq", perFlow(mixed(3)))
		return points
	},
	Claims: []paper.Claim{isolatesWith(3), isolatesWith(5)},
	Plots:  func(r *paper.Results) []paper.Plot { return tradeOffs(r, fig14Parts...) },
	Tables: operatingPoints(threeCCAs, fig14Parts...),
}

var fig14Parts = []part{santaPart(3), santaPart(5), {"fq", "FQ"}}

func isolatesWith(queues int) paper.Claim {
	const cause = "In a shallow buffer BBR crowds out Cubic, which is demoted to Vegas's queue and starves Vegas there. " +
		"The flows are not sorted in six rounds, nor were they in runs with the rule of the authors' implementation (rule=extremes)."
	return paper.Because(cause, isLike(santaName(queues), "fq", fmt.Sprintf("Santa isolates well with %d queues", queues), "§6.3", threeCCAs...))
}
