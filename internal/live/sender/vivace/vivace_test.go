package vivace

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fairbed/fairbed/internal/live/sender/udpcc"
	"github.com/fairbed/fairbed/internal/live/sender/udpcc/udpcctest"
	"github.com/fairbed/fairbed/units"
)

const ms = time.Millisecond

// The buffer is one bandwidth-delay product.
var path = udpcctest.Path{Rate: 20 * units.Mbps, RTT: 40 * ms, Buffer: 68}

func flow(seed uint64) udpcc.Controller { return New(rand.New(rand.NewPCG(seed, 0))) }

func settled(p udpcctest.Path, flows ...udpcc.Controller) []udpcctest.FlowStats {
	n := udpcctest.New(p, flows...)
	n.Run(10 * time.Second)
	return n.Run(30 * time.Second)
}

func TestAloneItFillsTheLinkWithoutAQueue(t *testing.T) {
	for _, p := range []udpcctest.Path{
		path,
		{Rate: 100 * units.Mbps, RTT: ms, Buffer: 1000},
		{Rate: 100 * units.Mbps, RTT: 50 * ms, Buffer: 420, Noise: ms / 2},
	} {
		o := settled(p, flow(1))[0]
		assert.Greater(t, o.Share, 0.9, p)
		assert.Less(t, o.Queueing, 2*ms, p)
		assert.Zero(t, o.Loss, p)
	}
}

func TestFlowsShareEqually(t *testing.T) {
	fast := udpcctest.Path{Rate: 100 * units.Mbps, RTT: 50 * ms, Buffer: 420}
	for _, o := range settled(fast, flow(1), flow(2), flow(3), flow(4)) {
		assert.InDelta(t, 0.24, o.Share, 0.06)
	}
}

func TestItBearsLightRandomLossButNotHeavy(t *testing.T) {
	lossy := path
	lossy.Loss = 0.01
	assert.Greater(t, settled(lossy, flow(1))[0].Share, 0.8)
	lossy.Loss = 0.2
	assert.Less(t, settled(lossy, flow(1))[0].Share, 0.4)
}

func TestLossAloneHoldsItToAPolicersRate(t *testing.T) {
	policed := path
	policed.Police, policed.Buffer = true, 10
	o := settled(policed, flow(1))[0]
	assert.Greater(t, o.Share, 0.9)
	assert.Less(t, o.Loss, 0.05)
}

// At its least rate a flow's packets are 23 ms apart.
func TestItRecoversWhenItsPacketsAreFurtherApartThanAnRTT(t *testing.T) {
	n := udpcctest.New(udpcctest.Path{Rate: 20 * units.Mbps, RTT: 5 * ms, Buffer: 68, Loss: 0.5}, flow(1))
	require.Less(t, n.Run(20 * time.Second)[0].Share, 0.2)
	n.Loss = 0
	n.Run(10 * time.Second)
	assert.Greater(t, n.Run(5 * time.Second)[0].Share, 0.8)
}

func TestItFollowsTheLink(t *testing.T) {
	n := udpcctest.New(path, flow(1))
	for _, rate := range []units.Rate{20, 80, 10} {
		n.Rate = rate * units.Mbps
		n.Run(10 * time.Second)
		o := n.Run(5 * time.Second)[0]
		assert.Greater(t, o.Share, 0.85, rate)
		assert.Less(t, o.Loss, 0.05, rate)
	}
	n.Loss = 1
	n.Run(5 * time.Second)
	n.Loss = 0
	n.Run(3 * time.Second)
	assert.Greater(t, n.Run(5 * time.Second)[0].Share, 0.85, "after a blackout")
}

func TestUtility(t *testing.T) {
	// 100 packets at 10 Mbit/s, of which the last are lost.
	utility := func(gradient float64, noise time.Duration, lost int64, starting bool) float64 {
		in := interval{rate: 10, end: 100 * gap(10), sent: 100, lost: lost}
		for i := range in.sent - lost {
			in.rtts.add(float64(i), 0.04+gradient*float64(i)*gap(10).Seconds()+float64(i%2)*noise.Seconds())
		}
		return in.utility(starting)
	}
	plain := math.Pow(10, 0.9)
	assert.InDelta(t, plain, utility(0, 0, 0, false), 1e-3)
	assert.InDelta(t, plain-11.35*10*0.02, utility(0, 0, 2, false), 1e-3)
	assert.InDelta(t, plain-900*10*0.005, utility(0.005, 0, 0, false), 1e-3)
	assert.InDelta(t, plain, utility(-0.005, 0, 0, false), 1e-3, "a falling RTT")
	assert.InDelta(t, plain, utility(0.005, ms, 0, false), 1e-3, "a rise within the noise")
	assert.InDelta(t, plain, utility(0.005, 0, 0, true), 1e-3, "a rise of under 1 ms in slow start")
}

// probes returns pairs around 100 Mbit/s with these gradients.
func probes(gradients ...float64) (outcomes []outcome) {
	for _, g := range gradients {
		outcomes = append(outcomes, outcome{95, -5 * g}, outcome{105, 5 * g})
	}
	return outcomes
}

func TestProbingGoesUpOnAMajorityAndDownOnlyIfAllAgree(t *testing.T) {
	for want, outcomes := range map[float64][]outcome{
		105 + 2: probes(3, -9, 3),
		100:     probes(3, -9, -9),
		95 - 3:  probes(-3, -3, -3),
		95 - .5: probes(-.1, -.1, -.1),
	} {
		c := control{phase: probing, rate: 100}
		c.decide(outcomes)
		assert.InDelta(t, want, c.rate, 1e-9)
	}
}

func TestStepsGrowWithConfidenceUpToAGrowingBoundary(t *testing.T) {
	steps := func(gradient float64) (sizes, shares []float64) {
		c := control{phase: probing, rate: 100}
		c.decide(probes(gradient, gradient, gradient))
		for range 4 {
			before := c.rate
			c.decide([]outcome{{c.rate, gradient * (c.rate - 100)}})
			sizes, shares = append(sizes, c.rate-before), append(shares, c.rate/before-1)
		}
		return sizes, shares
	}
	sizes, _ := steps(1)
	assert.InDeltaSlice(t, []float64{1, 2.297, 2.297, 3.737}, sizes, 1e-3)
	_, shares := steps(1000)
	assert.InDeltaSlice(t, []float64{0.10, 0.15, 0.20, 0.25}, shares, 1e-9)
}

func TestTheRateStaysInRangeWhateverTheUtilities(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := New(rand.New(rand.NewPCG(1, 0)))
		for range 100 {
			v.plan()
			var outcomes []outcome
			for _, in := range v.trial {
				outcomes = append(outcomes, outcome{in.rate, rapid.Float64Range(-1e9, 1e9).Draw(t, "utility")})
			}
			v.decide(outcomes)
			require.True(t, v.rate >= minRate && v.rate <= maxRate, v.rate)
		}
	})
}
