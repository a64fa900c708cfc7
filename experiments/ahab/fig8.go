package ahab

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// stairs is how many flows send between one change of §VI-B and the next, each at all of stairsRate.
var stairs = []int{1, 2, 3, 4, 3, 2, 1}

const stairsRate = 100 * units.Mbps

const hcsfqSteps = "The paper gives no settings for HCSFQ, whose times follow from them. Ours adds 0.5 Mbit/s or takes off a 64th every 0.8 ms, " +
	"and skips the last climb, as a lone flow at just the capacity leaves the slice uncongested. In simulated time, flows that send 3% more make that climb, in 65 ms. " +
	"With steps of 0.14 Mbit/s too it takes 247 ms, but the mean is then 69 ms."

var fig8 = paper.Experiment{
	ID:    "fig8",
	Title: "Convergence",
	Shows: "Four UDP flows join and leave a slice of 100 Mbit/s. Over seconds AHAB and HCSFQ look alike. " +
		"When the last but one stops, AHAB lets the other have everything within milliseconds, and HCSFQ takes far longer.",
	Departures: []string{
		"A millisecond holds two to eight of a flow's packets, dropped at random, so one run's throughput comes within 10% of anything by chance. " +
			"The times are therefore taken from the mean of many trials in simulated time, with 300 ms between changes. The live runs' limits are timed beside them.",
		"A time is to the middle of the first millisecond in which the flows that stay have come within 10% of their new share, or passed it. " +
			"The mean and the longest are over the six changes. That is only a first arrival: when a flow joins, AHAB goes on to cut the others to about half their share, " +
			"and takes some 20 ms to settle. The table also has that later time.",
	},
	Points: func(size paper.Size) (points []paper.Point) {
		step := paper.By(size, time.Second, time.Second, 300*ms)
		for _, name := range bothQueues {
			t := trial{queue: name, capacity: stairsRate, duration: 8 * step, interval: paper.By(size, ms, ms, 10*ms)}
			for i := range time.Duration(4) {
				f := udp(stairsRate, 1)
				f.Name, f.Start, f.Stop = fmt.Sprintf("flow%d", int(i)), i*step, (8-i)*step
				t.flows = append(t.flows, f)
			}
			r := response{queue: name, trials: paper.By(size, 400, 400, 10)}
			points = append(points, t.point(name+"/live", size), paper.Point{
				Name: name + "/mean", Compute: r.compute, Cost: time.Duration(r.trials) * 8 * ms, Reduced: paper.By(size, "", "", "10 trials for 400"),
			})
		}
		return points
	},
	Claims: []paper.Claim{{
		ID: "ahab-fair", Says: "AHAB shares fairly over seconds (the mean error of a flow between two changes)", Source: "§VI-B",
		Want: paper.AtMost(100 * fairOff), Unit: "%", Measure: paper.MeanOf(stairsError, "ahab/live"),
	}, {
		ID: "hcsfq-fair", Says: "So does HCSFQ", Source: "§VI-B",
		Want: paper.AtMost(100 * fairOff), Unit: "%", Measure: paper.MeanOf(stairsError, "hcsfq/live"),
	}, {
		ID: "ahab-mean", Says: "AHAB's mean time to converge (until it first comes within 10% of the share, or overshoots it)", Source: "§VI-B",
		Want: orBetter(3.1), Unit: "ms", Measure: func(r *paper.Results) float64 { return stats.Mean(arrivals(r, underAHAB)) },
	}, {
		ID: "ahab-longest", Says: "AHAB's longest such time", Source: "§VI-B",
		Want: orBetter(5), Unit: "ms", Measure: func(r *paper.Results) float64 { return slices.Max(arrivals(r, underAHAB)) },
	}, {
		ID: "hcsfq-mean", Says: "HCSFQ's mean time to converge (until it first comes within 10% of the share)", Source: "§VI-B",
		Want: paper.Within(42.3, partOff), Unit: "ms", Measure: func(r *paper.Results) float64 { return stats.Mean(arrivals(r, underHCSFQ)) },
		Cause: hcsfqSteps,
	}, {
		ID: "hcsfq-longest", Says: "HCSFQ's longest such time", Source: "§VI-B",
		Want: paper.Within(234, partOff), Unit: "ms", Measure: func(r *paper.Results) float64 { return slices.Max(arrivals(r, underHCSFQ)) },
		Cause: hcsfqSteps,
	}, {
		ID: "faster", Says: "How many times faster AHAB converges (by the mean times of first arrival)", Source: "Abstract",
		Want: paper.AtLeast(13 * (1 - partOff)).Paper(13), Unit: "×",
		Measure: func(r *paper.Results) float64 {
			return stats.Mean(arrivals(r, underHCSFQ)) / stats.Mean(arrivals(r, underAHAB))
		},
		Cause: hcsfqSteps,
	}},
	Plots: func(r *paper.Results) (plots []paper.Plot) {
		for _, name := range bothQueues {
			plots = append(plots, paper.Plot{ID: name, From: name + "/live", Title: titles[name], X: paper.TimeAxis, Y: paper.GoodputAxis, Series: paper.EachFlow(r.First(name+"/live"), 50*ms)})
		}
		for _, name := range bothQueues {
			plots = append(plots, lastChange(r, name))
		}
		return plots
	},
	Tables: func(r *paper.Results) []paper.Table {
		t := paper.Table{
			Title: "Time to come within 10% of the fair share", Columns: []string{"Queue", "Flows", "Throughput arrives|ms", "It stays|ms", "Live limit arrives|ms"}, Words: 2,
			Note: "The throughput is the mean of the trials. The limit is read once a sample in the live run.",
		}
		for _, name := range bothQueues {
			for change := 1; change < len(stairs); change++ {
				throughput := r.Data(name + "/mean")[changeKey(change)]
				t.Rows = append(t.Rows, []string{
					titles[name], fmt.Sprintf("%d to %d", stairs[change-1], stairs[change]),
					paper.Number(arrival(throughput, change)), paper.Number(settling(throughput, change)), paper.Number(limitArrival(r.First(name+"/live"), change)),
				})
			}
		}
		return []paper.Table{t}
	},
}

func arrivals(r *paper.Results, name string) (each []float64) {
	for change := 1; change < len(stairs); change++ {
		each = append(each, arrival(r.Data(name + "/mean")[changeKey(change)], change))
	}
	return each
}

// changeTime returns when a live run reaches a stair, in seconds. The top one is twice as long as the rest.
func changeTime(r *results.Result, stair int) float64 {
	if stair > len(stairs)/2 {
		stair++
	}
	return float64(stair) * float64(r.Flows[1].Start)
}

// stairsError is the mean error of each flow's goodput on each stair.
func stairsError(r *results.Result) float64 {
	var goodputs, ideals []float64
	lines := paper.EachFlow(r, 0)
	for i, flows := range stairs {
		for _, line := range lines[:flows] {
			goodputs = append(goodputs, meanOver(line, changeTime(r, i), changeTime(r, i+1)))
			ideals = append(ideals, capacity(r)/float64(flows))
		}
	}
	return meanError(goodputs, ideals)
}

// limitArrival returns the milliseconds that a live run's limit took to follow a change.
func limitArrival(r *results.Result, change int) float64 {
	if len(r.Flows) == 0 {
		return math.NaN()
	}
	from, to := changeTime(r, change), changeTime(r, change+1)
	for _, s := range r.Series.States {
		at := float64(s.Time)
		if (s.Series == "limit" || s.Series == "fair rate") && at > from && at <= to && arrived(s.Value*udpPayload/capacity(r), change) {
			return 1000 * (at - from)
		}
	}
	return math.Inf(1)
}

// lastChange draws the first flow as the second stops.
func lastChange(r *paper.Results, name string) paper.Plot {
	const before, after = 20, 150 // milliseconds
	last, run := len(stairs)-1, r.First(name+"/live")
	live := paper.Series{Label: "live run", Kind: paper.Scatter}
	if len(run.Flows) > 0 {
		whole := paper.Named(run.Flows[0].Name).OverTime("", run, 0)
		for i, x := range whole.X {
			if at := 1000 * (x - changeTime(run, last)); at > -before && at < after {
				live.X, live.Y = append(live.X, at), append(live.Y, 100*whole.Y[i]/capacity(run))
			}
		}
	}
	trials, data := paper.Series{Label: "mean of the trials"}, r.Data(name+"/mean")
	if data != nil {
		for i, part := range slices.Concat(data[changeKey(last-1)][stairSamples-before:], data[changeKey(last)][:after]) {
			trials.X, trials.Y = append(trials.X, float64(i-before)+0.5), append(trials.Y, 100*part)
		}
	}
	return paper.Plot{
		ID: name + "-zoom", Title: titles[name] + ", as the second flow stops",
		X: paper.Axis{Label: "Time since it stopped (ms)", Min: -before}, Y: paper.Axis{Label: "First flow (% of capacity)", Max: 150},
		Series: []paper.Series{live, trials},
	}
}
