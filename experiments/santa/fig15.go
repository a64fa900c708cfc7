package santa

import (
	"fmt"

	"github.com/fairbed/fairbed/internal/paper"
)

func miceName(columns int) string { return fmt.Sprintf("mice/%d", columns) }

var fig15 = paper.Experiment{
	ID:         "fig15",
	Title:      "Collisions in the Queue Delay structure",
	Shows:      "Collisions grow with the round's length, unless the structure is flushed each second.",
	Departures: append([]string{"A collision is a packet that finds both of its cells taken by other flows. They are given as a part of all packets."}, traceDepartures...),
	Points: func(size paper.Size) []paper.Point {
		points := simulations(size, collisions)
		for _, columns := range sketches {
			p := newSimulation(size, columns, 10).point(miceName(columns), mice)
			p.Cost /= 3
			points = append(points, p)
		}
		return points
	},
	Claims: []paper.Claim{{
		ID: "grow", Says: "Collisions grow with the round (those at 10 s over those at 1 s)", Source: "§6.4",
		Want: paper.AtLeast(1 + fifth/100.0), Unit: "×", Measure: growth(eachRoundKey),
	}, {
		ID: "decoupled", Says: "Flushing each second makes them independent of it (the same ratio)", Source: "§6.4",
		Want: paper.Within(1, fifth/100.0), Unit: "×", Measure: growth(eachSecondKey),
	}, {
		ID: "sketch", Says: "A sketch of 4 × 256 has negligible collisions in 10 s (the mice that it takes for long flows)", Source: "§6.4",
		Want: paper.AtMost(negligible), Unit: "%", Measure: paper.ValueOf(miceName(papersSketch), mistakenKey), Cause: sketchIsFull,
	}, {
		ID: "filtered", Says: "The flows that the sketch filters out", Source: "§6.4",
		Want: paper.Within(90, fifth/100.0), Unit: "%", Measure: paper.ValueOf(miceName(papersSketch), filteredKey), Cause: sketchIsFull,
	}},
	Plots: func(r *paper.Results) (plots []paper.Plot) {
		for _, columns := range sketches {
			plots = append(plots, paper.Plot{
				ID: fmt.Sprint(columns), Title: sketchTitles[columns], X: paper.Axis{Label: "Round (s)"}, Y: paper.Axis{Label: "Collisions (% of packets)"},
				Series: []paper.Series{byRound(r, columns, "flushed each round", eachRoundKey, 1), byRound(r, columns, "flushed each second", eachSecondKey, 1)},
			})
		}
		return plots
	},
	Tables: func(r *paper.Results) []paper.Table {
		t := paper.Table{Title: "The sketch over one round of 10 s", Columns: []string{"Sketch", "Flows filtered out|%", "Mice taken for long flows|%"}}
		for _, columns := range sketches {
			name := miceName(columns)
			t.Rows = append(t.Rows, []string{sketchTitles[columns], r.Value(name, filteredKey).String(), r.Value(name, mistakenKey).String()})
		}
		return []paper.Table{t}
	},
}

func growth(key string) paper.Measure {
	return func(r *paper.Results) float64 {
		return paper.ValueOf(simulationName(papersSketch, 10), key)(r) / paper.ValueOf(simulationName(papersSketch, 1), key)(r)
	}
}
