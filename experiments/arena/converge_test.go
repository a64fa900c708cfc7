package arena

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// joined returns a run of 20 s in which a flow joins another at 10 s. Each has its
// ideal, but for the newcomer, which has the part of it that share gives for its age.
func joined(share func(age float64) float64) *results.Result {
	// Real flows start a little late.
	r := &results.Result{Duration: 20, Interval: 0.1, Flows: []results.Flow{
		{Name: "old", Start: 0.001, Stop: 20}, {Name: "new", Start: 10.001, Stop: 20}, {Name: "short", Start: 5, Stop: 20, Workload: "transfer"},
	}}
	for i := 1; i <= 200; i++ {
		s := results.FlowSample{Time: results.Seconds(i) / 10, Flow: "old", Goodput: units.Mbps, Ideal: units.Mbps}
		r.Series.Flows = append(r.Series.Flows, s, results.FlowSample{Time: s.Time, Flow: "short", Ideal: units.Mbps})
		if i > 100 {
			s.Flow, s.Goodput = "new", units.Rate(share(float64(s.Time)-10.05))*s.Ideal
			r.Series.Flows = append(r.Series.Flows, s)
		}
	}
	return r
}

func during(from, to float64) func(float64) float64 {
	return func(age float64) float64 {
		if age >= from && age < to {
			return 1
		}
		return 0
	}
}

func TestConvergenceTime(t *testing.T) {
	never := math.Inf(1)
	for name, c := range map[string]struct {
		share func(float64) float64
		took  float64
	}{
		"at once":               {during(0, 10), 0.5},
		"a step":                {during(3, 10), 3.2}, // the window from 2.7 s is the first with seven tenths
		"a ramp":                {func(age float64) float64 { return age / 6.1 }, 4.1},
		"a brief overshoot":     {func(age float64) float64 { return during(1, 2)(age) + during(6, 10)(age) }, 6.2},
		"a later dip":           {during(0, 4), 0.5},
		"a sawtooth":            {func(age float64) float64 { return 2 * during(0, 0.1)(math.Mod(age, 0.2)) }, 0.5},
		"just too little":       {func(float64) float64 { return 0.66 }, never},
		"too late to be held":   {during(8.6, 10), never},
		"just in time for that": {during(8.3, 10), 8.5},
	} {
		took := convergence(joined(c.share))
		require.Len(t, took, 2, name)
		assert.InDelta(t, 0.5, took[0], 0.01, name)
		assert.True(t, took[1] == c.took || math.Abs(took[1]-c.took) < 0.01, "%s: %v", name, took[1])
	}
}

func TestALinkLeftIdleByADepartureHasNotConverged(t *testing.T) {
	r := &results.Result{Duration: 10, Interval: 0.1, Flows: []results.Flow{{Name: "stays", Stop: 10}, {Name: "leaves", Stop: 5}}}
	for i := 1; i <= 100; i++ {
		s := results.FlowSample{Time: results.Seconds(i) / 10, Flow: "stays", Goodput: units.Mbps, Ideal: units.Mbps}
		if i > 50 {
			s.Ideal *= 2
		}
		r.Series.Flows = append(r.Series.Flows, s)
		s.Flow = "leaves"
		if i <= 50 {
			r.Series.Flows = append(r.Series.Flows, s)
		}
	}
	assert.Equal(t, []string{"never", "0 of 1"}, convergenceCells([]*results.Result{r}))
	assert.Equal(t, []string{"3.2", "2 of 3"}, convergenceCells([]*results.Result{r, joined(during(3, 10)), joined(during(0, 10))}))
	assert.Equal(t, []string{"–", "–"}, convergenceCells(nil))
}
