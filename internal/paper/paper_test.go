package paper

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func run(jain float64, valid, complete bool) *results.Result {
	return &results.Result{Complete: complete, Verdict: results.Verdict{Valid: valid}, Summary: results.Summary{Jain: jain}}
}

func TestWantsIncludeTheirBoundsAndNothingElse(t *testing.T) {
	assert.True(t, Near(0.4, 0.1).Holds(0.3))
	assert.False(t, Near(0.4, 0.1).Holds(0.2999))
	assert.True(t, Within(-10, 0.1).Holds(-11))
	assert.True(t, AtLeast(1).Holds(math.Inf(1)))
	assert.False(t, AtMost(1).Holds(math.Inf(1)))
	assert.False(t, AtMost(1).Holds(math.NaN()))
	assert.False(t, Want{}.Holds(0))
	assert.Equal(t, "0.3 to 0.5", Near(0.4, 0.1).String())
	assert.Equal(t, "≤ 6.2", AtMost(6.2).Paper(3.1).String())
}

func TestAClaimIsJudgedOnValidRunsAlone(t *testing.T) {
	r := &Results{Points: []Found{
		{Name: "a/good", Runs: []*results.Result{run(0.9, true, true), run(0.1, false, true), run(0.1, true, false), run(1, true, true)}},
		{Name: "a/short", Runs: []*results.Result{run(0.5, true, true)}, Labels: []string{"shortened"}},
		{Name: "a/skipped", Skipped: "not chosen"},
		{Name: "b/invalid", Runs: []*results.Result{run(0.95, false, true)}},
		{Name: "c/skipped", Skipped: "not chosen"},
	}}
	// passing is a careless measure, which passes whatever it reads.
	passing := func(read func(*Results)) func(*Results) float64 {
		return func(r *Results) float64 { read(r); return 0.95 }
	}
	all := func(prefix string) func(*Results) float64 {
		return passing(func(r *Results) { r.Series("", Bars, nil, r.Names(prefix), Jain) })
	}
	for name, c := range map[string]struct {
		measure func(*Results) float64
		outcome ClaimStatus
		labels  []string
		fault   bool
	}{
		"valid":            {measure: func(r *Results) float64 { return r.Mean("a/good", Jain) }, outcome: Reproduced},
		"shortened":        {measure: func(r *Results) float64 { return r.Mean("a/short", Jain) }, outcome: Differing, labels: []string{"shortened"}},
		"no number":        {measure: func(r *Results) float64 { r.Runs("a/good"); return math.NaN() }, outcome: Differing},
		"part of a sweep":  {measure: all("a/"), outcome: Reproduced, labels: []string{"shortened", "2 of 3 points"}},
		"invalid":          {measure: all("b/"), outcome: NotRun},
		"none of a sweep":  {measure: all("c/"), outcome: NotRun},
		"skipped":          {measure: passing(func(r *Results) { r.Runs("a/good"); r.Data("a/skipped") }), outcome: NotRun},
		"reads nothing":    {measure: passing(func(*Results) {}), outcome: NotRun},
		"indexes a gap":    {measure: func(r *Results) float64 { return r.First("b/invalid").Flows[0].Weight }, outcome: NotRun},
		"indexes too far":  {measure: func(r *Results) float64 { return r.First("a/good").Flows[0].Weight }, outcome: NotRun, fault: true},
		"misspells a name": {measure: passing(func(r *Results) { r.Runs("a/good"); r.Runs("a/god") }), outcome: NotRun, fault: true},
	} {
		j := Claim{Want: Near(0.95, 0.001), Measure: c.measure}.Judge(r)
		assert.Equal(t, c.outcome, j.Outcome, name)
		assert.Equal(t, c.labels, j.Labels, name)
		assert.Equal(t, c.fault, j.Fault != nil, name)
	}
}

func TestEstimateIsStudents(t *testing.T) {
	e := Summarize([]float64{1, 2, 3})
	assert.InDelta(t, 4.303/math.Sqrt(3), e.Margin, 1e-3)
	assert.Equal(t, "2.00 ± 2.48", e.String())
	assert.Equal(t, "7.00", Summarize([]float64{7}).String())
	assert.Equal(t, "–", Summarize(nil).String())
}

func TestOverTimeWeighsAFlowByItsPartOfEachBin(t *testing.T) {
	r := &results.Result{Duration: 3, Interval: 0.5, Flows: []results.Flow{{Name: "a", Stop: 1}, {Name: "b", Start: 0.75, Stop: 1.5}}}
	for _, s := range []results.FlowSample{{Flow: "a", Time: 0.5}, {Flow: "a", Time: 1}, {Flow: "b", Time: 1}, {Flow: "b", Time: 1.5}} {
		s.Goodput = 8 * units.Mbps
		r.Series.Flows = append(r.Series.Flows, s)
	}
	s := Filter(nil).OverTime("", r, time.Second)
	assert.Equal(t, []float64{0.5, 1.5, 2.5}, s.X)
	assert.Equal(t, []float64{10, 4}, s.Y[:2])
	assert.True(t, math.IsNaN(s.Y[2]))
}

func TestSlowerKeepsTheDrainTime(t *testing.T) {
	for buffer, want := range map[units.Buffer]units.Buffer{
		units.Packets(420): units.Packets(105), units.Bytes(units.MB): units.Bytes(250 * units.KB),
		units.BDP(2): units.BDP(2), units.Drain(time.Second): units.Drain(time.Second), {}: {},
	} {
		s := experiments.Scenario{Topology: topologies.Dumbbell{Rate: units.Gbps, Buffer: buffer}, Flows: []hosts.Flow{hosts.UDP(units.Gbps, 1)}}
		slow := Slower(s)(4)
		require.Equal(t, topologies.Dumbbell{Rate: 250 * units.Mbps, Buffer: want}, slow.Topology)
		assert.Equal(t, 250*units.Mbps, slow.Flows[0].Rate)
		assert.Equal(t, units.Gbps, s.Flows[0].Rate)
	}
}
