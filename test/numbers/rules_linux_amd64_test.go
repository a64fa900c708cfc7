package numbers

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

var (
	scenarios = flag.Int("scenarios", 16, "how many random scenarios to run")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first random scenario")
)

// TestTheRulesHoldInRandomScenarios uses seeds from -seed on, and passes over the scenarios that are refused.
func TestTheRulesHoldInRandomScenarios(t *testing.T) {
	t.Parallel()
	for seed, accepted := *firstSeed, 0; accepted < *scenarios; seed++ {
		text := randomScenario(seed)
		s, err := load(t, text)
		if err != nil {
			t.Logf("seed %d is refused: %v", seed, err)
			require.Less(t, seed-*firstSeed, uint64(3*accepted+10), "too many scenarios are refused")
			continue
		}
		accepted++
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			defer func() {
				if t.Failed() {
					t.Log("\n" + text)
				}
			}()
			res, err := experiments.Run(t.Context(), s, experiments.Options{})
			require.NoError(t, err)
			t.Log("codes:", stats.Unique(res.Verdict.Codes))
			assert.True(t, res.Verdict.Valid, "the virtual clock is never late, and no outcome is invalid: %q", res.Verdict.Reasons)
			checkCapacity(t, res)
			checkFlowsAgainstLinks(t, res)
			checkIndices(t, res)
			checkSeries(t, res)

			checkOtherIntervals(t, s, res)
		})
	}
}

func measured(res *results.Result) time.Duration { return (res.Duration - res.Warmup).Duration() }

func crossing(res *results.Result, l results.Link) []results.Flow {
	return slices.DeleteFunc(slices.Clone(res.Flows), func(f results.Flow) bool { return !slices.Contains(f.Links, l.Name) })
}

// checkCapacity holds goodputs and ideals to each link's rate. Only a warning excuses a goodput above it.
func checkCapacity(t *testing.T, res *results.Result) {
	t.Helper()
	warned := res.Verdict.Has(results.CodeBucketSpent) || res.Verdict.Has(results.CodeAboveCapacity)
	for _, l := range res.Links {
		var goodput, ideal units.Size
		for _, f := range crossing(res, l) {
			goodput, ideal = goodput+f.Goodput.In(f.Active.Duration()), ideal+f.Ideal.In(f.Active.Duration())
		}
		capacity := l.Rate.In(measured(res)) + 3*units.FullFrame
		assert.LessOrEqual(t, ideal, capacity, "the ideals on %s", l.Name)
		if !warned {
			assert.LessOrEqual(t, goodput, capacity, "the goodputs on %s", l.Name)
			assert.LessOrEqual(t, float64(l.Throughput.In(measured(res))), 1.021*float64(capacity), "the throughput of %s", l.Name)
		}
	}
}

func checkFlowsAgainstLinks(t *testing.T, res *results.Result) {
	t.Helper()
	dropped := stats.Sum(res.Links, func(l results.Link) float64 { return float64(l.Drops + l.Lost) })
	assert.LessOrEqual(t, stats.Sum(res.Flows, func(f results.Flow) float64 { return float64(f.Drops) }), dropped)
	for _, l := range res.Links {
		assert.True(t, l.Drops == 0 || l.Congested, "link %s dropped packets", l.Name)
		assert.True(t, !l.Access || l.Drops == 0 || res.Verdict.Has(results.CodeHiddenQueue), "access link %s dropped packets", l.Name)
		var sent float64
		for _, s := range res.Series.Links {
			if s.Link == l.Name {
				sent += float64(s.Throughput.In(res.Interval.Duration()))
			}
		}
		received := stats.Sum(crossing(res, l), func(f results.Flow) float64 { return float64(f.Received) })
		assert.True(t, l.Access || received <= sent, "%v bytes arrived through %s, which sent %v", received, l.Name, sent)
	}
	for _, f := range res.Flows {
		completed := 0.0
		for _, transfer := range res.Series.Transfers {
			if transfer.Flow == f.Name && transfer.Complete {
				completed += float64(transfer.Size)
				assert.Positive(t, transfer.Duration)
			}
		}
		assert.LessOrEqual(t, completed, float64(f.Received), "the transfers of %s", f.Name)
		assert.LessOrEqual(t, f.Received, units.Size(f.Packets-f.Drops)*units.FullFrame, f.Name)
	}
}

// checkIndices works out the summary again. A flow is left out only if it had nothing to send, and so received nothing.
func checkIndices(t *testing.T, res *results.Result) {
	t.Helper()
	var goodputs, ratios []float64
	var total units.Size
	for _, f := range res.Flows {
		total += f.Goodput.In(f.Active.Duration())
		if f.Ideal > 0 {
			ratios = append(ratios, float64(f.Goodput/f.Ideal))
		} else if !res.Verdict.Has(results.CodeNoShare) {
			assert.Zero(t, f.Goodput, "%s has no ideal", f.Name)
		}
		if f.Goodput > 0 || f.Ideal > 0 {
			goodputs = append(goodputs, float64(f.Goodput))
		}
	}
	assert.InDelta(t, int(res.Summary.Goodput.In(measured(res))), int(total), float64(len(res.Flows)), "each byte is in some flow's goodput")
	assert.InDelta(t, results.Jain(ratios), res.Summary.JainMaxMin, 1e-9)
	// A flow whose link was down throughout has neither goodput nor ideal, and lowers the index.
	assert.LessOrEqual(t, res.Summary.Jain, results.Jain(goodputs)+1e-9)
	if !slices.ContainsFunc(res.Flows, func(f results.Flow) bool { return f.Active > 0 && f.Ideal == 0 }) {
		assert.InDelta(t, results.Jain(goodputs), res.Summary.Jain, 1e-9)
	}
}

// checkSeries adds up each flow's samples.
func checkSeries(t *testing.T, res *results.Result) {
	t.Helper()
	for _, f := range res.Flows {
		var received float64
		from := results.Seconds(0)
		for _, s := range res.Series.Flows {
			if s.Flow == f.Name {
				from = max(from, f.Start)
				received += float64(s.Goodput) / 8 * float64(min(s.Time, f.Stop)-from)
				from = s.Time
				assert.True(t, stats.Finite(float64(s.Goodput+s.Ideal)))
			}
		}
		assert.InDelta(t, float64(f.Received), received, 1+1e-6*received, "the samples of %s", f.Name)
	}
}

// checkOtherIntervals runs a scenario again with other intervals, until one gives exactly the same totals. Taking a sample
// may wake a sender some microseconds late, so a few runs differ. If all do, they must still be close.
func checkOtherIntervals(t *testing.T, s experiments.Scenario, res *results.Result) {
	t.Helper()
	const rounding, near = 1e-9, 0.02
	intervals := []time.Duration{13 * time.Millisecond, 250 * time.Millisecond, s.Duration}
	var far []string
	for i := range intervals {
		s.Interval = intervals[(int(s.Seed)+i)%len(intervals)]
		other, err := experiments.Run(t.Context(), s, experiments.Options{})
		require.NoError(t, err)
		assert.True(t, other.Verdict.Valid, other.Verdict.Reasons)
		checkSeries(t, other)
		if differences(res, other, rounding) == nil && slices.Equal(res.Verdict.Codes, other.Verdict.Codes) && slices.Equal(res.Series.Transfers, other.Series.Transfers) {
			return
		}
		t.Logf("not exactly the same with an interval of %v", s.Interval)
		far = append(far, differences(res, other, near)...)
	}
	assert.Empty(t, far, "totals depend on the interval")
}

// differences names the metrics in which two runs differ by more than a part of their value.
func differences(a, b *results.Result, part float64) []string {
	found := metricDifferences(stats.Summary, "the run", a, b, part)
	for i, f := range a.Flows {
		found = append(found, metricDifferences(stats.Flows, f.Name, f, b.Flows[i], part)...)
	}
	for i, l := range a.Links {
		found = append(found, metricDifferences(stats.Links, l.Name, l, b.Links[i], part)...)
	}
	return found
}

// metricDifferences takes a small delay as 2.5 ms, since a sender may wake some tens of microseconds late.
func metricDifferences[T any](metrics stats.Table[T], name string, a, b T, part float64) (found []string) {
	for _, m := range metrics {
		x, y := m.Unit.Convert(m.Of(a)), m.Unit.Convert(m.Of(b))
		size := x
		if m.Unit == stats.Millis {
			size = max(x, 2.5)
		}
		if math.Abs(x-y) > part*size {
			found = append(found, fmt.Sprintf("%s of %s: %v and %v", m.Name, name, x, y))
		}
	}
	return found
}
