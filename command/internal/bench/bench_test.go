package bench

import (
	"context"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

var good = Sample{Valid: true, Share: 0.99, CPU: 0.1, Setup: 0.1, Wall: 1, CPUTime: 1, Memory: units.MB}

func measured(t *testing.T, id string, run func(Workload) Sample) Report {
	t.Helper()
	figures, err := Select([]string{id})
	require.NoError(t, err)
	return Suite{Figures: figures, Runs: 5}.Run(t.Context(), func(_ context.Context, w Workload) Sample { return run(w) }, io.Discard)
}

func TestInvalidRunsRankLast(t *testing.T) {
	used := func(s Sample) float64 { return s.CPU }
	ok := func(cpu float64) Sample { return Sample{Valid: true, CPU: cpu} }
	late := Sample{Reasons: []string{"late"}}
	for _, c := range []struct {
		samples []Sample
		want    *float64
		valid   int
	}{
		{[]Sample{ok(5), ok(1), ok(4), ok(2), ok(3)}, new(3.0), 5},
		{[]Sample{late, ok(1), late, ok(3), ok(2)}, new(3.0), 3},
		{[]Sample{late, ok(1), late, late, ok(2)}, nil, 2},
		{[]Sample{ok(2), ok(1)}, new(2.0), 2},
		{[]Sample{ok(1), late}, nil, 1},
	} {
		r, _ := read(&Series{Samples: c.samples}, used, used)
		assert.Equal(t, c.want, r.Value)
		assert.Equal(t, []int{c.valid, len(c.samples)}, []int{r.Valid, r.Runs})
		assert.Equal(t, c.want == nil, r.Note == "late")
	}
}

func TestTheSearchRestsOnMediansWhateverTheNoise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		runs := rapid.IntRange(1, 6).Draw(t, "runs")
		passes := rapid.SliceOfN(rapid.SliceOfN(rapid.Bool(), runs, runs), 1, 8).Draw(t, "passes")
		levels, made := make([]Workload, len(passes)), make([]int, len(passes))
		for i := range levels {
			levels[i].Hops = i
		}
		b := &benchmark{ctx: context.Background(), runs: runs, progress: io.Discard, run: func(_ context.Context, w Workload) Sample {
			made[w.Hops]++
			if passes[w.Hops][made[w.Hops]-1] {
				return good
			}
			return Sample{Valid: true, Share: 0.94}
		}}
		mostPass := func(i int) bool {
			n := 0
			for _, pass := range passes[i] {
				if pass {
					n++
				}
			}
			return 2*n > runs
		}
		i := b.highest(levels, rapid.IntRange(0, len(levels)-1).Draw(t, "start"))
		if i >= 0 {
			require.True(t, mostPass(i))
			require.Equal(t, runs, made[i])
		}
		if i+1 < len(levels) {
			require.False(t, mostPass(i+1))
			require.False(t, held(b.seriesOf(levels[i+1]).median(shortfall)))
		}
	})
}

func TestTheHighestRateTakesFewRuns(t *testing.T) {
	for _, limit := range []float64{0, 0.5, 10, 20, 100} {
		runs := 0
		line := measured(t, "rate", func(w Workload) Sample {
			if w.System == Bridge {
				return good
			}
			runs++
			if w.Rate > units.Rate(limit)*units.Gbps {
				return Sample{Share: 1, Reasons: []string{"late"}}
			}
			return good
		}).Figures[0]
		if limit == 0 {
			assert.Nil(t, line.Own.Value)
		} else {
			assert.Equal(t, &limit, line.Own.Value)
		}
		assert.Contains(t, line.Own.Note, map[bool]string{true: "no more was tried", false: "late"}[limit == 100])
		assert.Equal(t, new(100.0), line.Peer.Value)
		assert.LessOrEqual(t, runs, 11)
	}
}

func TestFiguresShareTheirPeersRuns(t *testing.T) {
	runs := map[System]int{}
	r := measured(t, "row15", func(w Workload) Sample { runs[w.System]++; return good })
	assert.Equal(t, map[System]int{Fairbed: 30, Bridge: 5}, runs)
	assert.Len(t, r.Series, 7)
}

func TestSetupBesideMininet(t *testing.T) {
	with := func(mininet Sample) Line {
		return measured(t, "setup", func(w Workload) Sample { return map[System]Sample{Fairbed: good, Mininet: mininet}[w.System] }).Figures[0]
	}
	assert.Equal(t, "70 times faster than Mininet", with(Sample{Valid: true, Setup: 7}).Own.Note)
	assert.Equal(t, &Reading{System: Mininet, Note: "not installed"}, with(Sample{Absent: true, Reasons: []string{"not installed"}}).Peer)
}

func TestGrowthIsThatOfTheWorstCost(t *testing.T) {
	line := measured(t, "scale/hosts", func(w Workload) Sample {
		s := good
		s.CPUTime = results.Seconds(w.Hosts * w.Hosts)
		return s
	}).Figures[0]
	assert.Equal(t, new(100.0), line.Own.Value)
}

func TestAnInterruptionKeepsOnlyWholeFigures(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := Suite{Figures: Figures(), Runs: 3}.Run(ctx, func(_ context.Context, w Workload) Sample {
		if w.Queue == "cebinae" {
			cancel()
		}
		return good
	}, io.Discard)
	assert.False(t, r.Complete)
	assert.Len(t, r.Figures, 2)
	for _, s := range r.Series {
		assert.NotContains(t, s.Samples, Sample{})
	}
}

func TestSelect(t *testing.T) {
	figures, err := Select([]string{"scale", "-scale/hosts", "rate"})
	require.NoError(t, err)
	require.Len(t, figures, 4)
	assert.Equal(t, "scale/duration", figures[3].ID)
	figures, err = Select([]string{"-memory"})
	require.NoError(t, err)
	assert.Len(t, figures, len(Figures())-2, "the figure stall is measured only if it is named")
	_, err = Select([]string{"rat"})
	require.ErrorContains(t, err, `did you mean "rate"?`)
	_, err = Select([]string{"cpu", "-cpu"})
	assert.ErrorContains(t, err, "no figure to measure")
}

func TestEveryPointIsANetwork(t *testing.T) {
	r := Suite{Figures: Figures(), Runs: 1}.Run(t.Context(), func(context.Context, Workload) Sample { return good }, io.Discard)
	for _, s := range r.Series {
		if g := s.Workload.Graph; g != nil {
			_, err := g.measure(t.Context())
			require.NoError(t, err, s.Workload)
		} else if s.Workload.System == Fairbed {
			scenario, err := s.Workload.scenario()
			require.NoError(t, err, s.Workload)
			_, err = scenario.Topology.Build(scenario.Flows)
			require.NoError(t, err, s.Workload)
		}
	}
}
