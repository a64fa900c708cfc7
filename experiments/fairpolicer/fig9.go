package fairpolicer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// staircase is the point of §V-C in which five kinds of flow join one by one, and then leave.
func staircase(name string, size paper.Size, limiter queue.Config, cubicRTT, otherRTT time.Duration) paper.Point {
	step := paper.By[time.Duration](size, 10_000, 10_000, 400) * time.Millisecond
	scenario := func(slower float64) experiments.Scenario {
		s := experiments.Scenario{Topology: testbed(limiter), Duration: 10 * step}
		for i, cca := range append(slices.Clone(ccas), "udp") {
			f := bulk(cca, 1)
			f.Name, f.RTT, f.Start, f.Stop = cca, otherRTT, time.Duration(i)*step, time.Duration(6+i)*step
			s.Flows = append(s.Flows, f)
		}
		s.Flows[0].RTT = cubicRTT
		s.Flows[4].Rate = paper.By[units.Rate](size, 950, 30, 12) * units.Mbps / units.Rate(slower)
		return s
	}
	return paper.Point{
		Name: name, Scenario: scenario(1), Shrink: scenario,
		Reduced: paper.By(size, "", "a flood of 30 Mbit/s for 950", "a flood of 12 Mbit/s for 950"),
	}
}

func staircasePlot(r *paper.Results, point, title string) paper.Plot {
	plot := overTime(r, point, title)
	plot.Wide = true
	return plot
}

// lurching is why the staircase is not fair at every moment.
const lurching = "Copa overshoots its tokens, loses a whole window, and is silent until its timeout of 2 s, which its authors' program has too. " +
	"It returns in a burst, and does so again. Its bucket overflows while it is silent, so it gets less than the others, which share evenly."

const staircaseOrder = "Flows join in the order in which §V-C names them, and from 60 s leave in the same order. " +
	"The flood's payload is 950 Mbit/s. Each stretch between two changes is measured over its second half."

// crowds are the numbers of flows in Figure 9d. The last exceeds the sketch's width.
var crowds = []int{4, 16, 64, 256, 1024, 2048}

func crowdName(limiter queue.Config, flows int) string {
	return fmt.Sprintf("d/%s/%d", limiter.Name(), flows)
}

// crowd has as many flows of each congestion control, from a sender for each.
func crowd(size paper.Size, limiter queue.Config, flows int) experiments.Scenario {
	topology := testbed(limiter)
	topology.RTTs = slices.Repeat([]time.Duration{rtt}, len(ccas))
	s := experiments.Scenario{
		Topology: topology, Interval: time.Second,
		Duration: paper.By[time.Duration](size, 60, 20, 2) * time.Second, Warmup: paper.By[time.Duration](size, 10, 5, 1) * time.Second,
	}
	for i, cca := range ccas {
		f := bulk(cca, flows/len(ccas))
		f.From, f.To = fmt.Sprintf("h%d", i+1), fmt.Sprintf("r%d", i+1)
		s.Flows = append(s.Flows, f)
	}
	return s
}

// crowdUnfairness returns a limiter's at each number of flows that ran, up to the sketch's width.
func crowdUnfairness(r *paper.Results, limiter queue.Config) (each []float64) {
	for _, n := range crowds {
		if name := crowdName(limiter, n); n <= 1024 && (n == crowds[0] || r.Has(name)) {
			each = append(each, r.Mean(name, unfairness))
		}
	}
	return each
}

// inRange is the claim that a limiter's unfairness is always between two bounds.
func inRange(limiter queue.Config, low, high float64) paper.Claim {
	off := func(v float64) float64 { return math.Abs(v - (low+high)/2) }
	return paper.Claim{
		ID: "d-" + limiter.Name(), Source: "§V-C",
		Says: fmt.Sprintf("Unfairness under %s is %v to %v (at the number of flows where it is furthest from the middle of that)", limiter.Name(), low, high),
		Want: paper.Between(low-jainOff, high+jainOff),
		Cause: "With four flows the index turns on how many of them win, and a quick run measures only 15 s. " +
			"Behind the plain policer Copa and Vivace shared the link; in a trial at the paper's size Copa took it alone, and the figure was 0.70.",
		Measure: func(r *paper.Results) float64 {
			return slices.MaxFunc(crowdUnfairness(r, limiter), func(a, b float64) int { return cmp.Compare(off(a), off(b)) })
		},
	}
}

func meanJain(r *results.Result) float64 { return stats.Mean(jains(r, "")) }

var fig9 = paper.Experiment{
	ID:    "fig9",
	Title: "Fairness among congestion controls",
	Shows: "As Cubic, BBR, Copa, PCC Vivace and a UDP flood come and go, FairPolicer gives each an equal share (a); a plain policer (b) and a shaper (c) don't. " +
		"It stays fair as flows multiply, until they outnumber the sketch's columns (d).",
	Departures: []string{
		staircaseOrder,
		laterVivace,
		"The text gives neither the numbers of flows in part d nor its duration. They are 4 to 2048, for 60 s of which the first 10 are left out.",
	},
	Points: func(size paper.Size) (points []paper.Point) {
		for i, limiter := range limiters {
			points = append(points, staircase("abc"[i:i+1], size, limiter, rtt, rtt))
		}
		for _, limiter := range limiters {
			for _, n := range crowds[:paper.By(size, len(crowds), 3, 1)] {
				points = append(points, paper.Point{Name: crowdName(limiter, n), Scenario: crowd(size, limiter, n)})
			}
		}
		if size == paper.Full {
			wide := fairPolicer
			wide.Columns = 4096
			points = append(points, paper.Point{Name: "d/wide", Scenario: crowd(size, wide, 1024)})
		}
		return points
	},
	Claims: []paper.Claim{{
		ID: "a-fair", Says: "FairPolicer is fair whichever flows are there (Jain's index in the worst stretch)", Source: "§V-C",
		Want: paper.AtLeast(fair), Measure: paper.MeanOf(func(r *results.Result) float64 { return slices.Min(jains(r, "")) }, "a"),
		Cause: lurching,
	}, {
		ID: "b-unfair", Says: "A plain policer is not (the mean of Jain's index over the stretches)", Source: "§V-C",
		Want: paper.AtMost(fair), Measure: paper.MeanOf(meanJain, "b"),
	}, {
		ID: "c-unfair", Says: "Nor is a shaper (the mean of Jain's index over the stretches)", Source: "§V-C",
		Want: paper.AtMost(fair), Measure: paper.MeanOf(meanJain, "c"),
	}, {
		ID: "d-fairpolicer", Says: "FairPolicer's greatest unfairness, 1 − Jain's index, with no more flows than the sketch has columns", Source: "§V-C",
		Want:    paper.AtMost(0.02),
		Measure: func(r *paper.Results) float64 { return slices.Max(crowdUnfairness(r, fairPolicer)) },
	}, inRange(plainPolicer, 0.61, 0.95), inRange(plainShaper, 0.21, 0.84), {
		ID: "d-wide", Says: "A sketch of 4 × 4096 is fair among 1024 flows (Jain's index)", Source: "§V-C",
		Want: paper.AtLeast(fair), Measure: paper.MeanOf(paper.Jain, "d/wide"),
	}},
	Plots: func(r *paper.Results) (plots []paper.Plot) {
		d := paper.Plot{
			ID: "d", From: "d/", Title: "Many flows", Note: "Each congestion control has a quarter of them.",
			X: paper.Axis{Label: "Flows", Log: true}, Y: paper.Axis{Label: "1 − Jain's index", Max: 1},
		}
		for i, limiter := range limiters {
			plots = append(plots, staircasePlot(r, "abc"[i:i+1], limiter.Name()))
			s := paper.Series{Label: limiter.Name(), Kind: paper.Curve}
			for _, n := range crowds {
				if name := crowdName(limiter, n); r.Has(name) {
					s.Add(float64(n), r.Estimate(name, unfairness))
				}
			}
			d.Series = append(d.Series, s)
		}
		return append(plots, d)
	},
}
