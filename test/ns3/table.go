package main

import (
	"fmt"
	"slices"
	"strings"
)

// How many times as fast as ns-3 the virtual clock must be in each row, and aims to be.
var mustSpeedup = map[string]float64{"7": 2, "12": 3, "24": 4}

const aimSpeedup = 10

// Row 13 has the rate of row 12 and eight times its flows. These bound its cost, as a multiple of row 12's.
const mustGrowth, aimGrowth = 3, 1

type row struct {
	number       string
	ours, theirs outcome
}

func (r row) speedup() float64 { return r.theirs.CPU / r.ours.CPU }

// reaches says whether the speed-up is at least the goal. A lower bound can't show that it isn't.
func (r row) reaches(goal float64) string {
	if r.theirs.stopped && r.speedup() < goal {
		return fmt.Sprintf("%v: unknown", goal)
	}
	return verdict(goal, r.speedup() >= goal)
}

func verdict(goal float64, met bool) string {
	if met {
		return fmt.Sprintf("%v: met", goal)
	}
	return fmt.Sprintf("%v: **not met**", goal)
}

func table(rows []row) string {
	var text strings.Builder
	text.WriteString("| Row | CPU s, Fairbed | ns-3 | Times as fast | Must | Aim | Mbit/s, Fairbed | ns-3 | Jain, Fairbed | ns-3 |\n")
	text.WriteString("|--:|--:|--:|--:|---|---|--:|--:|--:|--:|\n")
	for _, r := range rows {
		bound, goodput, jain := "", fmt.Sprintf("%.1f", r.theirs.Goodput/1e6), fmt.Sprintf("%.3f", r.theirs.Jain)
		if r.theirs.stopped {
			bound, goodput, jain = "over ", "-", "-"
		}
		must, aim := "-", "-"
		if goal, has := mustSpeedup[r.number]; has {
			must, aim = r.reaches(goal), r.reaches(aimSpeedup)
		}
		fmt.Fprintf(&text, "| %s | %.1f | %s%.1f | %s%.2f | %s | %s | %.1f | %s | %.3f | %s |\n", r.number,
			r.ours.CPU, bound, r.theirs.CPU, bound, r.speedup(), must, aim, r.ours.Goodput/1e6, goodput, r.ours.Jain, jain)
	}
	return text.String() + growth(rows)
}

// growth compares row 13 with row 12.
func growth(rows []row) string {
	few := slices.IndexFunc(rows, func(r row) bool { return r.number == "12" })
	many := slices.IndexFunc(rows, func(r row) bool { return r.number == "13" })
	switch {
	case many < 0:
		return ""
	case few < 0:
		return "\nRow 13 is judged against row 12, which was not measured.\n"
	}
	times := rows[many].ours.CPU / rows[few].ours.CPU
	return fmt.Sprintf("\nOn the virtual clock, row 13 costs %.2f times as much as row 12. Must be at most %s. Aim is at most %s.\n",
		times, verdict(mustGrowth, times <= mustGrowth), verdict(aimGrowth, times <= aimGrowth))
}
