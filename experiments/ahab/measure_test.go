package ahab

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/paper/replay"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

// run returns an empty result whose capacity is a goodput of 100 Mbit/s.
func run(payload float64, seconds results.Seconds) *results.Result {
	port := 100 * units.Mbps * headroom / units.Rate(payload)
	return &results.Result{Interval: 1, Duration: seconds, Links: []results.Link{{Rate: units.Gbps}, {Bottleneck: true, Rate: port}}}
}

// add gives r a flow with a goodput for each second from its start.
func add(r *results.Result, f results.Flow, goodputs ...units.Rate) {
	f.Name, f.Stop = string(rune('a'+len(r.Flows))), f.Start+results.Seconds(len(goodputs))
	for i, g := range goodputs {
		r.Series.Flows = append(r.Series.Flows, results.FlowSample{Time: f.Start + results.Seconds(i+1), Flow: f.Name, Goodput: g * units.Mbps})
		f.Goodput += g * units.Mbps / units.Rate(len(goodputs))
	}
	r.Flows = append(r.Flows, f)
}

func TestTheStairsOfALiveRun(t *testing.T) {
	const third = 100.0 / 3
	r := run(udpPayload, 8)
	add(r, results.Flow{CCA: "udp"}, 100, 50, third, 25, 25, third, 50, 84)
	add(r, results.Flow{Start: 1}, 50, third, 25, 25, third, 50)
	add(r, results.Flow{Start: 2}, third, 25, 25, third)
	add(r, results.Flow{Start: 3}, 25, 25)
	assert.InDelta(t, 1, stairsError(r), 1e-6, "one of sixteen is 16% off")

	r.Series.States = []results.StateSample{
		{Time: 6.5, Series: "limit", Value: 100}, {Time: 7.001, Series: "demand", Value: 100},
		{Time: 7.002, Series: "limit", Value: 80}, {Time: 7.003, Series: "limit", Value: 95},
	}
	assert.InDelta(t, 3, limitArrival(r, 6), 1e-6)
	assert.True(t, math.IsInf(limitArrival(r, 1), 1))
}

func TestAnOvershootArrivesBeforeItSettles(t *testing.T) {
	toTwo := []float64{0.9, 0.6, 0.3, 0.52, 0.44, 0.5}
	assert.Equal(t, 2.5, arrival(toTwo, 1))
	assert.Equal(t, 5.5, settling(toTwo, 1))
	assert.True(t, math.IsInf(arrival(toTwo[1:], 6), 1), "it never reaches the whole capacity")
	assert.True(t, math.IsInf(settling(toTwo, 6), 1))
}

func TestTheResponseEndsAtEachFairShare(t *testing.T) {
	data, err := response{underAHAB, 5}.compute(t.Context(), paper.Input{Seed: 1})
	require.NoError(t, err)
	for change := 1; change < len(stairs); change++ {
		assert.InEpsilon(t, 1/float64(stairs[change]), stats.Mean(data[changeKey(change)][100:]), 0.06, "change %d", change)
	}
}

func TestErrorsOfMeansAndOfSeconds(t *testing.T) {
	r := run(tcpPayload, 2)
	add(r, results.Flow{Weight: 1}, 30, 50)
	add(r, results.Flow{Weight: 3}, 70, 50)
	assert.InDelta(t, 20, imbalance(r), 1e-6)
	assert.InDelta(t, 20, secondsError(r), 1e-6)
	assert.InDelta(t, math.Sqrt(200)/100, unsteadiness(r), 1e-6)
	assert.InDelta(t, (60+20)/2, weightedError(r), 1e-6)
}

func TestAFloodsIdealsAreMaxMin(t *testing.T) {
	r := run(udpPayload, 1)
	r.Flows = slices.Repeat([]results.Flow{{CCA: "udp"}}, 5)
	assert.InDeltaSlice(t, []float64{10, 20, 70.0 / 3, 70.0 / 3, 70.0 / 3}, floodIdeals(r), 1e-6)
}

func TestSlicesAreJudgedByTheirWorstStep(t *testing.T) {
	r := run(tcpPayload, steps)
	add(r, results.Flow{Slice: "1"}, 100, 50, 40, 55, 50, 80)
	add(r, results.Flow{Slice: "2", Start: 1}, 50, 30, 20, 50)
	add(r, results.Flow{Slice: "2", Start: 2}, 30, 25)
	assert.InDelta(t, 90, partAlone(r), 1e-6)
	assert.InDelta(t, 40, worstHalf(r), 1e-6)
	assert.InDeltaSlice(t, []float64{50, 30, 22.5, 50}, perUser(r, "2").Y[1:5], 1e-6)
}

func TestTheTruthLimitsOnlyTheFastUserAndForgets(t *testing.T) {
	assert.InDelta(t, 35, fairLimit([]float64{90, 10, 40, 20}, 100), 1e-9)
	assert.True(t, math.IsInf(fairLimit([]float64{10, 40}, 100), 1))

	exact, fast := newTruth(units.Gbps), 0.0
	for i := range 10_000 {
		now := time.Duration(i) * 10 * time.Microsecond
		fast = exact.add(now, queuetest.UDPFlow(0), 1250)
		if i%4 == 0 {
			exact.add(now, queuetest.UDPFlow(1), 1250)
		}
	}
	assert.InEpsilon(t, 1e9, fast, 0.01)
	assert.InEpsilon(t, 750e6, exact.limit, 0.01)
	exact.add(time.Second, queuetest.UDPFlow(2), 1250)
	assert.Len(t, exact.places, 1)
}

func TestEstimatesAreExactUntilUsersCrowdTheSketch(t *testing.T) {
	errors := func(like replay.Synthetic, key string, width int) float64 {
		data, err := accuracy{key: ahab.ByFlow, synthetic: like}.compute(t.Context(), paper.Input{Seed: 1})
		require.NoError(t, err)
		require.NotEmpty(t, data[widthKey(targetKey, width)])
		assert.Zero(t, data[widthKey(underKey, width)][0])
		return data[widthKey(key, width)][0]
	}
	assert.Zero(t, errors(replay.Synthetic{Rate: 20 * units.Mbps, Duration: time.Second}, overKey, wide))
	assert.Positive(t, errors(replay.Synthetic{Rate: 3 * units.Gbps, FlowsPerSecond: 100_000, Duration: 200 * ms}, overKey, narrow))
}
