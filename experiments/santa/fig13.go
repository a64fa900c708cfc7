package santa

import (
	"fmt"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue/fifo"
)

var queueCounts = []int{1, 2, 3, 4, 5, 6}

func santaName(queues int) string { return fmt.Sprintf("santa%d", queues) }

func santaPart(queues int) part { return part{santaName(queues), fmt.Sprintf("Santa-%d", queues)} }

func fig13Parts() []part {
	parts := []part{{"fifo", "FIFO"}}
	for _, k := range queueCounts {
		parts = append(parts, santaPart(k))
	}
	return append(parts, part{"fq", "FQ"})
}

var fig13 = paper.Experiment{
	ID:    "fig13",
	Title: "From FIFO to FQ",
	Shows: "With two flows each of Cubic, BBR and Vegas, Santa with one queue is a FIFO, with six it is nearly FQ, and with other numbers it lies between.",
	Departures: []string{
		"The text gives no rate. The figure shows 50 Mbit/s a flow, 20 ms and a buffer of 10 BDP, as in §6.1.",
		"As in the authors' script, Vegas's flows start first, then BBR's, then Cubic's. The script doesn't pause between them; here they are 1 ms apart.",
	},
	Points: func(size paper.Size) []paper.Point {
		flows := inGroups(2, noPause, "vegas", "bbr", "cubic")
		points := []paper.Point{deep(fifo.Config{}, flows).point("fifo", size)}
		for _, k := range paper.By(size, queueCounts, []int{1, 3, 6}, []int{1, 3, 6}) {
			points = append(points, deep(prototype(k), flows).point(santaName(k), size))
		}
		return append(points, perFlow(flows).point("fq", size))
	},
	Claims: []paper.Claim{
		asContext(isLike("santa1", "fifo", "With one queue Santa is a FIFO", "§6.2")),
		ofSanta("santa6", isLike("santa6", "fq", "With six it is nearly FQ", "§6.2")),
		{
			ID: "between", Kind: paper.Mechanism, Says: "With three it lies between (its greatest difference from FQ, over a FIFO's)", Source: "§6.2",
			Want: clearlyLess, Unit: "×", Control: paper.Swap("with one queue", "santa3", "santa1"),
			Measure: func(r *paper.Results) float64 {
				return displacement("santa3", "fq", byCCA...)(r) / displacement("fifo", "fq", byCCA...)(r)
			},
		},
	},
	Trials: []paper.Trial{asInTheText([]string{"santa6"}, "santa6-like-fq"), queueForEachFlow([]string{"santa6"}, "santa6-like-fq")},
	Plots:  func(r *paper.Results) []paper.Plot { return tradeOffs(r, fig13Parts()...) },
	Tables: operatingPoints(threeCCAs, fig13Parts()...),
}
