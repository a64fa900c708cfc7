package santa

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// point has a link whose equal share is a goodput of 10 Mbit/s, and whose buffer drains in 200 ms.
func point(name string, flows ...results.Flow) paper.Found {
	rate := 10 * units.Mbps * units.Rate(len(flows)) * 1514 / 1448
	r := &results.Result{Complete: true, Flows: flows, Links: []results.Link{{Rate: units.Gbps}, {Bottleneck: true, Rate: rate, Buffer: units.Size(rate / 8 / 5)}}}
	r.Verdict.Valid = true
	return paper.Found{Name: name, Runs: []*results.Result{r}}
}

func flow(cca string, mbps units.Rate, delay results.Millis) results.Flow {
	return results.Flow{CCA: cca, Goodput: mbps * units.Mbps, QueueDelayMean: delay}
}

func TestOperatingPoints(t *testing.T) {
	r := &paper.Results{Points: []paper.Found{
		point("a", flow("cubic", 12, 150), flow("cubic", 14, 170), flow("vegas", 4, 20)),
		point("b", flow("cubic", 10, 60), flow("cubic", 10, 60), flow("vegas", 10, 2)),
	}}
	assert.InDelta(t, 130, paper.MeanOf(share("cubic"), "a")(r), 0.01)
	assert.InDelta(t, 80, paper.MeanOf(delay("cubic"), "a")(r), 0.01)
	assert.InDelta(t, 40, over(unfairest, "a", share, "cubic", "vegas")(r), 0.01)
	assert.InDelta(t, 50, displacement("a", "b", "cubic")(r), 0.01, "by its delay")
	assert.InDelta(t, 60, displacement("a", "b", "cubic", "vegas")(r), 0.01, "by Vegas's goodput")
	assert.True(t, math.IsNaN(displacement("a", "b", "bbr", "cubic")(r)), "there is no BBR")
	assert.Equal(t, 170.0, unfairest([]float64{50, 170, 80}))
	assert.Equal(t, 30.0, disorder([]float64{80, 85, 10, 1, 31}))
}

func TestTheLastShuffleIgnoresLeavingTheMiceQueue(t *testing.T) {
	r := &results.Result{Duration: 60}
	assert.True(t, math.IsNaN(lastShuffle(r)))
	note := func(at results.Seconds, label string, queue float64) {
		r.Series.States = append(r.Series.States, results.StateSample{Time: at, Series: "assignment", Label: label, Value: queue})
	}
	note(1, "a", 1)
	note(1, "b", 0)
	note(11, "b", 3)
	assert.Zero(t, lastShuffle(r))
	note(21, "a", 2)
	note(31, "b", 3)
	assert.Equal(t, 2.0, lastShuffle(r))
}

// The tiny trace has 6000 flows in a round.
func TestOnlyAWideSketchTellsMiceApart(t *testing.T) {
	run := func(compute computation, columns int) paper.Data {
		data, err := compute(t.Context(), newSimulation(paper.Tiny, columns, 10), paper.Input{Seed: 1})
		require.NoError(t, err)
		return data
	}
	narrow, wide := run(mice, papersSketch), run(mice, authorsSketch)
	assert.Zero(t, wide[mistakenKey][0])
	assert.Greater(t, narrow[mistakenKey][0], 50.0)
	assert.Greater(t, wide[filteredKey][0], 80.0)

	narrow, wide = run(entries, papersSketch), run(entries, authorsSketch)
	assert.Less(t, narrow[prunedKey][0], narrow[keptKey][0])
	assert.Less(t, 5*wide[prunedKey][0], narrow[prunedKey][0])

	narrow = run(collisions, papersSketch)
	assert.Less(t, narrow[eachSecondKey][0], narrow[eachRoundKey][0])
}
