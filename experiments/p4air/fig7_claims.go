package p4air

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

// publishedSpreads is Figure 7d: by ΔRTT, Jain's index for each scheme and each representative.
var publishedSpreads = map[int][][]float64{
	1:  {{0.92, 0.81, 0.90, 0.91}, {0.93, 0.51, 0.69, 0.91}, {0.68, 0.50, 0.58, 0.60}, {0.88, 0.35, 0.24, 0.88}},
	10: {{0.73, 0.55, 0.83, 0.55}, {0.66, 0.49, 0.38, 0.48}, {0.39, 0.31, 0.19, 0.52}, {0.34, 0.32, 0.18, 0.49}},
}

// publishedMixes is the first five columns of Figure 7e: Jain's index for each scheme.
var publishedMixes = map[mix][]float64{
	{100, 0, 0, 0}: {0.92, 0.91, 0.85, 0.94},
	{75, 25, 0, 0}: {0.89, 0.75, 0.42, 0.29},
	someBBR:        {0.93, 0.82, 0.23, 0.19},
	{75, 0, 0, 25}: {0.92, 0.93, 0.89, 0.94},
	{50, 50, 0, 0}: {0.89, 0.61, 0.40, 0.32},
}

// mixed returns a metric's mean over the mixes of n flows.
func mixed(r *paper.Results, m paper.Metric, scheme string, n int) float64 {
	return r.MeanOver(m, r.Names(fmt.Sprintf("f/%s/%d/", scheme, n))...)
}

// spreadOut returns a metric's mean over the congestion controls at a ΔRTT.
func spreadOut(r *paper.Results, m paper.Metric, scheme string, delta int) float64 {
	return r.MeanOver(m, r.Names(fmt.Sprintf("g/%s/%dms/", scheme, delta))...)
}

// bothSpreads is spreadOut over the two values of Figure 7d.
func bothSpreads(r *paper.Results, m paper.Metric, scheme string) float64 {
	return (spreadOut(r, m, scheme, 1) + spreadOut(r, m, scheme, 10)) / 2
}

var probes = paper.Filter(func(f results.Flow) bool { return strings.HasPrefix(f.Name, "probe-") })

// rttError is the metric of the error for one of probeRTTs, in ms.
func rttError(i int) paper.Metric {
	return func(r *results.Result) float64 { return rttErrors(r, probes)[i] }
}

func meanRTTError(r *results.Result) float64 { return stats.Mean(rttErrors(r, probes)) }

// shares returns each flow's goodput over its ideal.
func shares(r *results.Result) []float64 {
	return stats.Each(r.Flows, func(f results.Flow) float64 { return float64(f.Goodput / f.Ideal) })
}

// poorest is the mean share of the quarter of the flows that got least, in percent.
func poorest(r *results.Result) float64 {
	return 100 * stats.Mean(slices.Sorted(slices.Values(shares(r)))[:len(r.Flows)/4])
}

// fig7Claims has the statements of §IV-C to §IV-E, and then the cells of parts d and e.
func fig7Claims() []paper.Claim {
	leadInMixes := func(scheme string) paper.Measure {
		return func(r *paper.Results) float64 {
			return mixed(r, paper.Jain, scheme, 128) - max(mixed(r, paper.Jain, "hashed", 128), mixed(r, paper.Jain, "fifo", 128))
		}
	}
	leadInSpreads := func(scheme, other string) paper.Measure {
		return func(r *paper.Results) float64 {
			return bothSpreads(r, paper.Jain, scheme) - bothSpreads(r, paper.Jain, other)
		}
	}
	shifted := func(r *paper.Results, m paper.Metric, shift int) float64 {
		return r.MeanOver(m, shiftName("cubic", shift), shiftName("illinois", shift))
	}
	fairer := paper.AtLeast(jainOff)
	return append([]paper.Claim{{
		ID: "a-error", Says: "The greatest error in an RTT's estimate, with no other traffic", Source: "§IV-C",
		Want: paper.AtMost(0.52), Unit: "ms",
		Measure: func(r *paper.Results) (worst float64) {
			for i := range probeRTTs {
				worst = max(worst, r.Mean(congestionName(0), rttError(i)))
			}
			return worst
		},
	}, {
		ID: "b-error", Says: "Long-lived flows hardly affect it (the mean error beside the most of them, against 1.5% of the mean RTT)", Source: "§IV-C",
		Want: paper.AtMost(0.015 * 105), Unit: "ms", Measure: paper.MeanOf(meanRTTError, congestionName(128)), // probeRTTs average 105 ms
		Cause: "The likely cause is that the estimate takes in the SYN's wait for its turn among the busy queues. That is milliseconds on a scaled-down link, and microseconds at 10 Gbit/s.",
	}, {
		ID: "c-high", Says: "Too high a sensitivity lowers utilisation (its fall when s is two higher)", Source: "§IV-C",
		Want: paper.AtLeast(pointsOff), Unit: "points", Cause: takenForBBR,
		Measure: func(r *paper.Results) float64 {
			return shifted(r, paper.Utilization, 0) - shifted(r, paper.Utilization, 2)
		},
	}, {
		ID: "c-low", Says: "Too low a sensitivity leaves fairness low (the fall in Jain's index when s is two lower)", Source: "§IV-C",
		Want:    fairer,
		Measure: func(r *paper.Results) float64 { return shifted(r, paper.Jain, 0) - shifted(r, paper.Jain, -2) },
	}, {
		ID: "f-p4air", Says: "Among 128 mixed flows P4air is fairer than both baselines (its lead in Jain's index)", Source: "§IV-D",
		Want: fairer, Measure: leadInMixes("p4air"),
	}, {
		ID: "f-idle", Says: "Among 128 mixed flows Idle P4air is fairer than both baselines (its lead in Jain's index)", Source: "§IV-D",
		Want: fairer, Measure: leadInMixes("idle"), Cause: slowToClass,
	}, {
		ID: "h-utilisation", Says: "The lesser utilisation of P4air and Idle P4air, among 128 mixed flows", Source: "§IV-D",
		Want: paper.AtLeast(91), Unit: "%",
		Measure: func(r *paper.Results) float64 {
			return min(mixed(r, paper.Utilization, "p4air", 128), mixed(r, paper.Utilization, "idle", 128))
		},
	}, {
		ID: "h-delay", Says: "The actions lower the queueing delay (P4air's over Idle P4air's)", Source: "§IV-D",
		Want: paper.AtMost(1), Unit: "×",
		Measure: func(r *paper.Results) float64 {
			return mixed(r, paper.Delay, "p4air", 128) / mixed(r, paper.Delay, "idle", 128)
		},
	}, {
		ID: "j-overpowered", Says: "The share of its ideal that an overpowered flow gets in hashed queues (the poorest quarter's mean)", Source: "§IV-D",
		Want: paper.Near(6.5, pointsOff), Unit: "%", Measure: paper.MeanOf(poorest, mixName("hashed", 128, evenMix)), Cause: smallWindows,
	}, {
		ID: "g-idle", Says: "At unequal RTTs Idle P4air is fairer than hashed queues (its lead in Jain's index)", Source: "§IV-E",
		Want: fairer, Measure: leadInSpreads("idle", "hashed"), Cause: idleTrials,
	}, {
		ID: "g-actions", Says: "At unequal RTTs the actions make it fairer still (P4air's lead over Idle P4air)", Source: "§IV-E",
		Want: fairer, Measure: leadInSpreads("p4air", "idle"),
	}, {
		ID: "g-large", Says: "At a ΔRTT of 10 ms P4air is still fairer than both baselines (its lead in Jain's index)", Source: "§IV-E",
		Want: fairer, Cause: largeSpread,
		Measure: func(r *paper.Results) float64 {
			return spreadOut(r, paper.Jain, "p4air", 10) - max(spreadOut(r, paper.Jain, "hashed", 10), spreadOut(r, paper.Jain, "fifo", 10))
		},
	}, {
		ID: "i-utilisation", Says: "P4air's utilisation at unequal RTTs", Source: "§IV-E",
		Want: paper.AtLeast(90), Unit: "%",
		Measure: func(r *paper.Results) float64 { return bothSpreads(r, paper.Utilization, "p4air") },
	}}, cellClaims()...)
}

// cellClaims judges one column of each of parts d and e by its cells, and each row by its mean.
func cellClaims() (claims []paper.Claim) {
	claim := func(id, says, cause string, published []float64, points ...string) {
		claims = append(claims, paper.Claim{
			ID: id, Says: says, Source: "Figure 7" + id[:1],
			Want: paper.Near(math.Round(1000*stats.Mean(published))/1000, jainOff), Measure: paper.MeanOf(paper.Jain, points...), Cause: cause,
		})
	}
	bbr := slices.Index(representatives, "bbr")
	for i, scheme := range schemes {
		cause := map[string]string{"p4air": emptyGroups, "idle": idleTrials, "hashed": unknownRTTs, "fifo": unknownRTTs}[scheme]
		claim("d-bbr-"+scheme, "Jain's index of BBR at a ΔRTT of 1 ms, under "+scheme, cause, publishedSpreads[1][i][bbr:bbr+1], spreadName(scheme, 1, "bbr"))
		var points []string
		for _, cca := range representatives {
			points = append(points, spreadName(scheme, 1, cca), spreadName(scheme, 10, cca))
		}
		claim("d-"+scheme, "Jain's mean index at unequal RTTs, under "+scheme, cause, slices.Concat(publishedSpreads[1][i], publishedSpreads[10][i]), points...)
	}
	for i, scheme := range schemes {
		cause := map[string]string{"p4air": slowToClass, "idle": slowToClass, "hashed": unknownQueues, "fifo": unknownQueues}[scheme]
		claim("e-bbr-"+scheme, "Jain's index of 75% Cubic and 25% BBR, under "+scheme, cause, publishedMixes[someBBR][i:i+1], mixName(scheme, 128, someBBR))
		var points []string
		var published []float64
		for _, m := range mixes() {
			if row, ok := publishedMixes[m]; ok {
				points, published = append(points, mixName(scheme, 128, m)), append(published, row[i])
			}
		}
		claim("e-"+scheme, "Jain's mean index in the first five mixes, under "+scheme, cause, published, points...)
	}
	return claims
}
