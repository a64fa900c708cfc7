package santa

import (
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue/santa"
)

var fig7Parts = []part{{"a", "FQ"}, {"b", "Three queues"}}

const unlikeNeighbours = "Each queue gets its share, but the flows in it are not alike. Linux's Veno fills the queue that it shares with Vegas, and starves it; H-TCP takes three times what Reno does."

var fig7 = paper.Experiment{
	ID:    "fig7",
	Title: "Perfect and approximate isolation",
	Shows: "With a queue each, six congestion controls get equal goodputs, and delays that fall from Cubic through H-TCP, Reno and BBR to Vegas and Veno (a). " +
		"Three queues, for the buffer-fillers, for BBR, and for Vegas and Veno, give much the same (b).",
	Departures: []string{likeSection6, "Each of the three queues has a third of the buffer, and a rate by its number of flows, as in §4.3 and §6.3."},
	Points: func(size paper.Size) []paper.Point {
		grouped := bulk(sixCCAs...)
		for i, slice := range []string{"loss", "loss", "loss", "model", "delay", "delay"} {
			grouped[i].Slice = slice
		}
		return []paper.Point{perFlow(bulk(sixCCAs...)).point("a", size), deep(santa.Config{Fixed: true}, grouped).point("b", size)}
	},
	Claims: []paper.Claim{{
		ID: "a-fair", Says: "FQ gives each its share (the goodput furthest from an equal share)", Source: "§3",
		Want: fair, Unit: "%", Measure: over(unfairest, "a", share, sixCCAs...),
	}, {
		ID: "a-order", Says: "The delays under FQ are in the order given (the most by which one exceeds an earlier one, of the buffer's drain time)", Source: "§3",
		Want: alike, Unit: "%", Measure: over(disorder, "a", delay, sixCCAs...), Cause: venoFills,
	}, paper.Because(unlikeNeighbours, isLike("b", "a", "Three queues do much as FQ does", "§3", sixCCAs...))},
	Plots:  func(r *paper.Results) []paper.Plot { return tradeOffs(r, fig7Parts...) },
	Tables: operatingPoints(sixCCAs, fig7Parts...),
}

// disorder returns the most by which a value exceeds one before it.
func disorder(values []float64) (most float64) {
	for i, v := range values {
		most = max(most, v-least(values[:i+1]))
	}
	return most
}
