package santa

import (
	"math"
	"slices"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

// equalShare returns the goodput, in Mbit/s, of each flow if all shared the link alike.
func equalShare(r *results.Result) float64 {
	const payload = 1448.0 / 1514
	return paper.Mbps(paper.Bottleneck(r).Rate) * payload / float64(len(r.Flows))
}

// meanOf returns the mean of a value over the flows of a congestion control.
func meanOf(r *results.Result, cca string, value func(results.Flow) float64) float64 {
	return stats.Mean(stats.Each(paper.CCA(cca).Flows(r), value))
}

func goodputOf(f results.Flow) float64 { return paper.Mbps(f.Goodput) }
func delayOf(f results.Flow) float64   { return float64(f.QueueDelayMean) }

// share is a congestion control's mean goodput, as a percentage of an equal share.
func share(cca string) paper.Metric {
	return func(r *results.Result) float64 { return 100 * meanOf(r, cca, goodputOf) / equalShare(r) }
}

// delay is a congestion control's mean delay, as a percentage of the buffer's drain time.
func delay(cca string) paper.Metric {
	return func(r *results.Result) float64 {
		link := paper.Bottleneck(r)
		return 100 * meanOf(r, cca, delayOf) / float64(results.InMillis(link.Rate.Time(link.Buffer)))
	}
}

// over picks from a point's metric for each of some congestion controls, as [slices.Max] does.
func over(pick func([]float64) float64, point string, metric func(string) paper.Metric, ccas ...string) paper.Measure {
	return func(r *paper.Results) float64 {
		return pick(stats.Each(ccas, func(cca string) float64 { return r.Mean(point, metric(cca)) }))
	}
}

// The picks.
var (
	least    = slices.Min[[]float64]
	greatest = slices.Max[[]float64]
)

// unfairest picks the share that is furthest from an equal one.
func unfairest(shares []float64) float64 {
	if low, high := least(shares), greatest(shares); 100-low > high-100 {
		return low
	}
	return greatest(shares)
}

// displacement is how far any of the congestion controls is from where another point has
// it, in [share] or in [delay].
func displacement(point, from string, ccas ...string) paper.Measure {
	return func(r *paper.Results) (furthest float64) {
		for _, cca := range ccas {
			for _, m := range []paper.Metric{share(cca), delay(cca)} {
				furthest = max(furthest, math.Abs(r.Mean(point, m)-r.Mean(from, m)))
			}
		}
		return furthest
	}
}

// hasShare is a claim about a congestion control's goodput at a point.
func hasShare(point, cca string, want paper.Want, says, source string) paper.Claim {
	return paper.Claim{
		ID: point + "-" + cca + "-share", Says: says + " (its goodput, of an equal share)", Source: source,
		Want: want, Unit: "%", Measure: paper.MeanOf(share(cca), point),
	}
}

// hasDelay is a claim about a congestion control's delay at a point.
func hasDelay(point, cca string, want paper.Want, says, source string) paper.Claim {
	return paper.Claim{
		ID: point + "-" + cca + "-delay", Says: says + " (its delay, of the buffer's drain time)", Source: source,
		Want: want, Unit: "%", Measure: paper.MeanOf(delay(cca), point),
	}
}

// isLike is the claim that each congestion control has the same operating point at two points.
func isLike(point, other, says, source string, ccas ...string) paper.Claim {
	return paper.Claim{
		ID: point + "-like-" + other, Says: says + " (the greatest difference in a congestion control's mean goodput or delay)", Source: source,
		Want: alike, Unit: "%", Measure: displacement(point, other, ccas...),
	}
}

// lastShuffle returns the number of the last round at whose end a flow changed its
// queue, or zero. The run has [rounds] of them, and so shows one shuffle fewer.
func lastShuffle(r *results.Result) float64 {
	last, queues := 0.0, map[string]float64{}
	for _, s := range r.Series.States {
		// The queues count from 1, after the mice queue.
		if s.Series != "assignment" || s.Value < 1 {
			continue
		}
		if before, ok := queues[s.Label]; ok && before != s.Value {
			last = math.Round(float64(s.Time/r.Duration) * rounds)
		}
		queues[s.Label] = s.Value
	}
	if len(queues) == 0 {
		return math.NaN()
	}
	return last
}
