package sender

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/units"
)

func TestGapsHaveTheirDistributions(t *testing.T) {
	const n, mean = 200_000, 1000
	for name, c := range map[string]struct {
		flow hosts.Flow
		// above is the share of gaps longer than 2000.
		mean, above float64
	}{
		"constant":        {hosts.Flow{Gaps: hosts.Constant}, mean, 0},
		"poisson":         {hosts.Flow{Gaps: hosts.Poisson}, mean, math.Exp(-2)},
		"pareto":          {hosts.Flow{Gaps: hosts.Pareto, Shape: 2.5}, mean, math.Pow(600.0/2000, 2.5)},
		"pareto, no mean": {hosts.Flow{Gaps: hosts.Pareto, Shape: 0.9, Scale: 100}, 0, math.Pow(100.0/2000, 0.9)},
	} {
		gap := gaps(c.flow, mean, rand.New(rand.NewPCG(1, 2)))
		var sum, above float64
		for range n {
			g := gap()
			sum += g
			if g > 2000 {
				above++
			}
		}
		assert.InDelta(t, c.above, above/n, 0.003, name)
		if c.mean > 0 {
			assert.InEpsilon(t, c.mean, sum/n, 0.02, name)
		}
	}
}

func TestAScheduleFollowsItsSeed(t *testing.T) {
	due := func(seed uint64) []time.Duration {
		flow := hosts.Flow{Size: units.KB, Every: time.Second, Gaps: hosts.Poisson, Start: time.Minute, Stop: time.Hour}
		return newSchedule(Env{Flow: flow, Rand: rand.New(rand.NewPCG(seed, 0))}).due
	}
	one := due(1)
	assert.Equal(t, one, due(1))
	assert.NotEqual(t, one, due(2))
	assert.InEpsilon(t, 59*60, len(one), 0.05)
	assert.Greater(t, one[0], time.Minute)
	assert.Less(t, one[len(one)-1], time.Hour)
}

func TestTransfersAreCountedAsTheGapsFall(t *testing.T) {
	for _, shape := range []float64{1.001, 1.01, 1.1, 1.5, 100} {
		flow := hosts.Flow{Size: units.KB, Every: 10 * time.Millisecond, Gaps: hosts.Pareto, Shape: shape, Stop: 10 * time.Second}
		const seeds = 20
		total := 0
		for seed := range uint64(seeds) {
			n := len(newSchedule(Env{Flow: flow, Rand: rand.New(rand.NewPCG(seed, 0))}).due)
			assert.Less(t, int64(n), 2*Transfers(flow), "shape %v", shape)
			total += n
		}
		assert.InEpsilon(t, Transfers(flow), total/seeds, 0.3, "shape %v", shape)
	}
}

func TestGapsThatWouldExhaustTheMachineAreRefused(t *testing.T) {
	check := func(f hosts.Flow) error {
		f.Stop = time.Minute
		f, err := f.Resolve()
		require.NoError(t, err)
		_, err = KindOf(f)
		return err
	}
	for _, workload := range []hosts.Workload{hosts.Transfer, hosts.OnOff, hosts.HTTP} {
		flow := hosts.Flow{CCA: "cubic", Workload: workload, Size: units.KB, Every: 100 * time.Microsecond, Gaps: hosts.Pareto}
		assert.NoError(t, check(flow))
		for _, flow.Shape = range []float64{math.Nextafter(1, 2), 1.000001, 1.01} {
			assert.ErrorContains(t, check(flow), "give a larger shape")
		}
		flow.Every = time.Microsecond
		assert.ErrorContains(t, check(flow), "give a larger every")
		flow.Every, flow.Scale = 0, time.Microsecond
		assert.ErrorContains(t, check(flow), "give a larger scale")
	}
	udp := hosts.Flow{CCA: "udp", Rate: units.Mbps, Gaps: hosts.Pareto, Shape: 1.01}
	assert.NoError(t, check(udp))
	udp.Shape = 1.000001
	assert.ErrorContains(t, check(udp), "times its rate")
}
