package command

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// mostRows is the most flows, or bottlenecks, that get a line each.
const mostRows = 16

// printRun says who got what in one run, the verdict first.
func printRun(w io.Writer, r *results.Result) {
	fmt.Fprintf(w, "%s: %s\n\n", printable(r.Name), verdict(r))
	printFlows(w, r.Flows)
	fmt.Fprintln(w)
	printBottlenecks(w, r.Links)
	fmt.Fprintf(w, "  Goodput %s Mbit/s, Jain's index %s (%s against the max-min ideal)\n\n",
		megabits(r.Summary.Goodput), figure("%.3f", r.Summary.Jain), figure("%.3f", r.Summary.JainMaxMin))
}

func verdict(r *results.Result) string {
	text := fmt.Sprintf("valid (99%% of packets were at most %s ms late)", figure("%.2f", r.Verdict.LatenessP99))
	if !r.Complete {
		text = fmt.Sprintf("INCOMPLETE, stopped after %v: %s", r.Duration.Duration().Round(time.Second/10), printable(r.Error))
	} else if !r.Verdict.Valid {
		text = "INVALID"
	}
	for _, reason := range r.Verdict.Reasons {
		text += "\n  - " + printable(reason)
	}
	return text
}

func printFlows(w io.Writer, flows []results.Flow) {
	rows := [][]string{{"Flow", "CCA", "Mbit/s", "Ideal", "RTT ms", "Loss", "Retransmits"}}
	groups, grouped := groupFlows(flows)
	if grouped {
		rows[0] = []string{"Flows", "CCA", "Mbit/s each", "Least", "Most", "Ideal", "RTT ms", "Loss", "Retransmits"}
	}
	for _, g := range groups {
		var goodput, ideal units.Rate
		var rtt results.Millis
		var timed, packets, drops, retransmits int64
		least, most := units.Rate(math.Inf(1)), units.Rate(0)
		for _, f := range g.flows {
			goodput, ideal, least, most = goodput+f.Goodput, ideal+f.Ideal, min(least, f.Goodput), max(most, f.Goodput)
			packets, drops, retransmits = packets+f.Packets, drops+f.Drops, retransmits+f.Retransmits
			if f.RTTMean > 0 {
				rtt, timed = rtt+f.RTTMean, timed+1
			}
		}
		n := units.Rate(len(g.flows))
		row := []string{g.label, g.flows[0].CCA, megabits(goodput / n)}
		if grouped {
			row = append(row, megabits(least), megabits(most))
		}
		rows = append(rows, append(row, megabits(ideal/n), figure("%.1f", rtt/results.Millis(timed)),
			figure("%.2f%%", 100*float64(drops)/float64(packets)), strconv.FormatInt(retransmits, 10)))
	}
	printTable(w, 2, rows)
}

type group struct {
	label string
	flows []results.Flow
}

// groupFlows gives each of a few flows a group. Of many, it joins those that
// were set up alike or, if those are still many, those of one congestion control.
func groupFlows(flows []results.Flow) (groups []group, grouped bool) {
	if len(flows) <= mostRows {
		for _, f := range flows {
			groups = append(groups, group{f.Name, []results.Flow{f}})
		}
		return groups, false
	}
	sets := partition(flows, func(f results.Flow) string {
		inner := f.Links
		if len(inner) > 2 { // each flow has access links of its own
			inner = inner[1 : len(inner)-1]
		}
		return fmt.Sprintf("%q %q %q %q %.1f %v %v %v", f.CCA, f.Sender, f.Slice, inner, f.RTTBase, f.Weight, f.Start, f.Stop)
	})
	if len(sets) > mostRows {
		sets = partition(flows, func(f results.Flow) string { return f.CCA })
	}
	for _, set := range sets {
		label := set[0].Name
		if len(set) > 1 {
			label = fmt.Sprintf("%s and %d more", label, len(set)-1)
		}
		groups = append(groups, group{label, set})
	}
	return groups, true
}

// partition joins the items of one key, in the order in which keys first come.
func partition[T any](items []T, key func(T) string) (sets [][]T) {
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, ok := index[k]; !ok {
			index[k], sets = len(sets), append(sets, nil)
		}
		sets[index[k]] = append(sets[index[k]], item)
	}
	return sets
}

func printBottlenecks(w io.Writer, links []results.Link) {
	links = slices.DeleteFunc(slices.Clone(links), func(l results.Link) bool { return !l.Bottleneck })
	if len(links) == 0 {
		return
	}
	rows := [][]string{{"Bottleneck", "Queue", "Rate Mbit/s", "Used", "Delay ms", "Longest", "Drops", "Marks", "Lost"}}
	for _, l := range links[:min(len(links), mostRows)] {
		rows = append(rows, []string{
			l.Name, l.Queue, megabits(l.Rate), percent(l.Utilization), figure("%.1f", l.QueueDelayMean), figure("%.1f", l.QueueDelayMax),
			strconv.FormatInt(l.Drops, 10), strconv.FormatInt(l.Marks, 10), strconv.FormatInt(l.Lost, 10),
		})
	}
	printTable(w, 2, rows)
	if len(links) > mostRows {
		fmt.Fprintf(w, "  and %d more\n", len(links)-mostRows)
	}
	fmt.Fprintln(w)
}

// An outcome is the little of a run that is kept while later ones measure.
type outcome struct {
	name string
	// valid is false for an incomplete run too.
	valid   bool
	summary results.Summary
}

func outcomeOf(r *results.Result) outcome {
	return outcome{r.Name, r.Complete && r.Verdict.Valid, r.Summary}
}

func trusted(runs []outcome) []outcome {
	return slices.DeleteFunc(slices.Clone(runs), func(o outcome) bool { return !o.valid })
}

// printComparison gives each name a line, with the means of its valid runs.
func printComparison(w io.Writer, runs []outcome) {
	rows := [][]string{{"Run", "Valid", "Goodput Mbit/s", "Used", "Delay ms", "Jain", "Jain max-min"}}
	var notes []string
	for _, repeats := range partition(runs, func(o outcome) string { return o.name }) {
		valid := trusted(repeats)
		mean := func(of func(results.Summary) float64) (sum float64) {
			for _, o := range valid {
				sum += of(o.summary)
			}
			return sum / float64(len(valid))
		}
		rows = append(rows, []string{
			repeats[0].name, fmt.Sprintf("%d of %d", len(valid), len(repeats)),
			megabits(mean(func(s results.Summary) float64 { return float64(s.Goodput) })),
			percent(mean(func(s results.Summary) float64 { return s.Utilization })),
			figure("%.1f", mean(func(s results.Summary) float64 { return float64(s.QueueDelayMean) })),
			figure("%.3f", mean(func(s results.Summary) float64 { return s.Jain })),
			figure("%.3f", mean(func(s results.Summary) float64 { return s.JainMaxMin })),
		})
		if len(valid) > 1 && notes == nil {
			notes = append(notes, "means of repeats")
		}
	}
	if len(trusted(runs)) < len(runs) {
		notes = append(notes, "invalid and incomplete runs left out")
	}
	heading := "Comparison"
	if notes != nil {
		heading += " (" + strings.Join(notes, "; ") + ")"
	}
	fmt.Fprintf(w, "%s\n\n", heading)
	printTable(w, 1, rows)
	fmt.Fprintln(w)
}
