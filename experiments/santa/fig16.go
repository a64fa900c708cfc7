package santa

import (
	"fmt"

	"github.com/fairbed/fairbed/internal/paper"
)

// tableSize is the Q-Assign table's in §6.4.
const tableSize = 90_000

var fig16 = paper.Experiment{
	ID:    "fig16",
	Title: "The size of the Q-Assign table",
	Shows: "The table's footprint for each length of round. Deleting entries that have been idle for 10 s keeps it down, and with it the collisions in a table of 90,000.",
	Departures: append([]string{
		"The table matches exactly, so it has no collisions to count. It is given room for four million entries, and the plot has the most that it held at a round's end.",
		"§6.4 gives 90,000 as the table's size, not as a result. That all entries should fit in it is our reading.",
		"Without a timeout the table only grows, so the relief is about 10 s over the trace's length, whatever the round.",
	}, traceDepartures...),
	Points: func(size paper.Size) []paper.Point { return simulations(size, entries) },
	Claims: []paper.Claim{{
		ID: "pruning", Says: "The idle timeout relieves the table, with rounds of 10 s (its entries, of those without a timeout)", Source: "§6.4",
		Want: paper.AtMost(100 - fifth), Unit: "%",
		Measure: func(r *paper.Results) float64 {
			name := simulationName(papersSketch, 10)
			return 100 * paper.ValueOf(name, prunedKey)(r) / paper.ValueOf(name, keptKey)(r)
		},
	}, {
		ID: "fits", Says: "A table of 90,000 entries then serves (the most that it would have to hold)", Source: "§6.4",
		Want: paper.AtMost(tableSize * (1 + fifth/100.0)).Paper(tableSize), Measure: paper.ValueOf(simulationName(papersSketch, 10), prunedKey),
		Cause: "The mice reach the table too. " + sketchIsFull,
	}},
	Plots: func(r *paper.Results) (plots []paper.Plot) {
		for _, columns := range sketches {
			plots = append(plots, paper.Plot{
				ID: fmt.Sprint(columns), Title: sketchTitles[columns], X: paper.Axis{Label: "Round (s)"}, Y: paper.Axis{Label: "Entries (thousands)"},
				Series: []paper.Series{
					byRound(r, columns, "no timeout", keptKey, 1e-3), byRound(r, columns, "idle for 10 s", prunedKey, 1e-3),
					{Label: "the paper's table", Kind: paper.Rule, Y: []float64{tableSize * 1e-3}},
				},
			})
		}
		return plots
	},
}
