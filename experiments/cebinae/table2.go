package cebinae

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

func table2() paper.Experiment {
	return paper.Experiment{
		ID: "table2", Title: "Mixes of algorithms, rates and RTTs",
		Shows: "Long flows on one bottleneck, under FIFO, FQ and Cebinae. Cebinae's fairness is near FQ's in every row, for a few percent of the goodput.",
		Departures: []string{
			"Throughput is shown but not judged: it is nearly a fixed multiple of goodput, and would count each outcome twice.",
			"As in the authors' configurations, each source is limited to 100 Mbit/s in rows 13, 19 to 21, 23 and 25, and to 500 Mbit/s in row 24. " +
				"Here the limit is the kernel's pacing, which also smooths the flow.",
			"If a row with an RTT of 10 ms or less must be slowed, its RTT and its queue's times grow by the same factor, so its windows stay the paper's.",
		},
		Points: func(size paper.Size) (points []paper.Point) {
			for _, row := range rows {
				if size == paper.Full || slices.Contains(paper.By(size, nil, []int{2, 6, 7}, []int{7}), row.number) {
					// A FIFO's unfairness doesn't survive smaller windows: at 40 Mbit/s, row 7's index is five times as high.
					s := row.setup()
					s.quickRate = s.rate
					points = append(points, s.points(size, row.prefix(), allQueues)...)
				}
			}
			return points
		},
		Claims: rowClaims(),
		Tables: rowTables,
		Plots: func(r *paper.Results) []paper.Plot {
			return []paper.Plot{
				rowPlot(r, "jain", paper.Axis{Label: "Jain's index", Max: 1}, paper.Jain, func(w row, i int) float64 { return w.jain[i] }),
				rowPlot(r, "goodput", paper.Axis{Label: "Goodput (% of the link)", Max: 100}, paper.Efficiency, row.percent),
			}
		},
	}
}

func (r row) prefix() string { return strconv.Itoa(r.number) + "/" }

// percent returns the published goodput under the ith queue, as part of the link's rate.
func (r row) percent(i int) float64 { return math.Round(1e4*r.goodput[i]/r.mbps) / 100 }

func rowClaims() (claims []paper.Claim) {
	for _, row := range rows {
		source := fmt.Sprintf("Table 2, row %d", row.number)
		for i, q := range allQueues {
			point, of := row.prefix()+q, fmt.Sprintf(" of %s under %s", row.mix(), titles[q])
			claims = append(claims, reports(point, paper.Jain, row.jain[i], "Jain's index"+of, source), paper.Claim{
				ID: claimID(point, "goodput"), Says: "Goodput" + of + ", as part of the link's rate", Source: source,
				Want: paper.Near(row.percent(i), rateTolerance), Unit: "%",
				Measure: paper.MeanOf(paper.Efficiency, point),
			})
		}
	}
	return claims
}

// mix names a row's flows, as in "16 Vegas + 1 Cubic".
func (r row) mix() string {
	names := map[string]string{"reno": "Reno", "cubic": "Cubic", "vegas": "Vegas", "bbr": "BBR", "bic": "BIC"}
	parts := stats.Each(r.flows, func(f hosts.Flow) string { return fmt.Sprintf("%d %s", f.N, names[f.CCA]) })
	return strings.Join(parts, " + ")
}

func (r row) rtts() string {
	parts := stats.Each(r.flows, func(f hosts.Flow) string { return fmt.Sprint(results.InMillis(f.RTT)) })
	return strings.Join(slices.Compact(parts), ", ")
}

// rowsRun returns the rows with a point that was meant to run.
func rowsRun(r *paper.Results) []row {
	names := r.Names("")
	return slices.DeleteFunc(slices.Clone(rows), func(w row) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, w.prefix()) })
	})
}

func rowTables(r *paper.Results) []paper.Table {
	const note = "The paper's numbers are in brackets."
	fairness := paper.Table{
		Title: "Jain's index", Note: note + " The set-up is the paper's.", Words: 2,
		Columns: []string{"Row", "Flows", "Link|Mbit/s", "RTTs|ms", "Buffer|packets", "FIFO", "FQ", "Cebinae"},
	}
	rates := paper.Table{
		Title: "Throughput and goodput", Note: note + " Ours are in percent of the rate that was run, and the paper's in percent of its own.",
		Columns: []string{"Row", "Throughput|FIFO", "Throughput|FQ", "Throughput|Cebinae", "Goodput|FIFO", "Goodput|FQ", "Goodput|Cebinae"},
	}
	for _, w := range rowsRun(r) {
		var jain, through, good []string
		for i, q := range allQueues {
			point := w.prefix() + q
			jain = append(jain, fmt.Sprintf("%s (%.3f)", paper.Number(r.Mean(point, paper.Jain)), w.jain[i]))
			through = append(through, paper.Beside(r.Mean(point, paper.Utilization), math.Round(1e4*w.throughput[i]/w.mbps)/100))
			good = append(good, paper.Beside(r.Mean(point, paper.Efficiency), w.percent(i)))
		}
		number := strconv.Itoa(w.number)
		fairness.Rows = append(fairness.Rows, append([]string{number, w.mix(), fmt.Sprint(w.mbps), w.rtts(), strconv.Itoa(w.buffer)}, jain...))
		rates.Rows = append(rates.Rows, slices.Concat([]string{number}, through, good))
	}
	return []paper.Table{fairness, rates}
}

func rowPlot(r *paper.Results, id string, y paper.Axis, m paper.Metric, published func(row, int) float64) paper.Plot {
	p := paper.Plot{ID: id, Title: y.Label + " by row", Wide: true, X: paper.Axis{Label: "Row"}, Y: y}
	run := rowsRun(r)
	for _, w := range run {
		p.Categories = append(p.Categories, strconv.Itoa(w.number))
	}
	for i, q := range allQueues {
		s := paper.Series{Label: q, Kind: paper.Bars}
		for x, w := range run {
			s.Add(float64(x), r.Estimate(w.prefix()+q, m))
			s.Published = append(s.Published, published(w, i))
		}
		p.Series = append(p.Series, s)
	}
	return p
}
