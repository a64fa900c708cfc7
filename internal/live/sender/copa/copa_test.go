package copa

import (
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

var (
	usual = Config{Delta: 0.5}
	fixed = Config{Delta: 0.5, Fixed: true}
	// The buffer is one bandwidth-delay product.
	path = udpcctest.Path{Rate: 20 * units.Mbps, RTT: 40 * ms, Buffer: 68}
)

func settled(p udpcctest.Path, flows ...udpcc.Controller) []udpcctest.FlowStats {
	n := udpcctest.New(p, flows...)
	n.Run(10 * time.Second)
	return n.Run(30 * time.Second)
}

func TestAloneItKeepsAboutOneOverDeltaPacketsQueued(t *testing.T) {
	for _, delta := range []float64{0.5, 0.1} {
		o := settled(path, New(Config{Delta: delta, Fixed: true}))[0]
		assert.Greater(t, o.Share, 0.9)
		assert.Zero(t, o.Loss)
		assert.InDelta(t, 1.5, delta*float64(o.Queueing)/float64(path.Rate.Time(udpcc.Payload)), 0.75, "delta %v", delta)
	}
}

func TestFlowsShareEquallyWithAShortQueue(t *testing.T) {
	for _, o := range settled(path, New(usual), New(usual), New(usual), New(usual)) {
		assert.InDelta(t, 0.25, o.Share, 0.06)
		assert.Less(t, o.Queueing, 10*ms)
	}
}

func TestCompetitiveModeComesAndGoesWithARival(t *testing.T) {
	assert.Less(t, settled(path, New(fixed), udpcctest.Reno())[0].Share, 0.15)

	c := New(usual)
	n := udpcctest.New(path, c, udpcctest.Reno())
	n.Run(10 * time.Second)
	assert.InDelta(t, 0.5, n.Run(30 * time.Second)[0].Share, 0.15)
	n.Remove()
	n.Run(15 * time.Second)
	assert.Less(t, n.Run(10 * time.Second)[0].Queueing, 5*ms)
}

func TestRandomLossDoesNotSlowIt(t *testing.T) {
	lossy := path
	lossy.Loss = 0.05
	assert.Greater(t, settled(lossy, New(usual))[0].Share, 0.8)
	assert.Less(t, settled(lossy, udpcctest.Reno())[0].Share, 0.2)
}

func TestVelocityFindsNewCapacityFast(t *testing.T) {
	n := udpcctest.New(path, New(usual))
	n.Run(5 * time.Second)
	// At 1/δ packets a round, it would have a quarter of the link after two seconds.
	n.Rate, n.Buffer = 10*path.Rate, 10*path.Buffer
	n.Run(time.Second)
	assert.Greater(t, n.Run(time.Second)[0].Share, 0.5)
}

func TestItLearnsALongerPath(t *testing.T) {
	n := udpcctest.New(path, New(fixed))
	n.Run(5 * time.Second)
	n.RTT *= 2
	assert.Less(t, n.Run(9 * time.Second)[0].Share, 0.2, "the extra delay passes for a queue")
	n.Run(3 * time.Second)
	assert.Greater(t, n.Run(5 * time.Second)[0].Share, 0.85)
}

func TestHeavyLossBoundsTheWindowUnderAPolicer(t *testing.T) {
	policed := path
	policed.Police = true
	c := New(usual)
	settled(policed, c)
	assert.Less(t, c.Window(), 10*float64(path.Buffer))
}

func TestItRecoversFromABlackout(t *testing.T) {
	n := udpcctest.New(path, New(usual))
	n.Run(2 * time.Second)
	n.Loss = 1
	n.Run(5 * time.Second)
	n.Loss = 0
	n.Run(3 * time.Second)
	assert.Greater(t, n.Run(2 * time.Second)[0].Share, 0.8)
}

func TestMinimumIsThatOfItsWindow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var m minimum
		values, span := rapid.SliceOf(rapid.IntRange(0, 20)).Draw(t, "values"), rapid.IntRange(0, 10).Draw(t, "span")
		for now, v := range values {
			want := v
			for _, earlier := range values[max(now-span, 0):now] {
				want = min(want, earlier)
			}
			require.EqualValues(t, want, m.add(time.Duration(now), time.Duration(v), time.Duration(span)))
			require.LessOrEqual(t, len(m.samples), 2*span+2)
		}
	})
}
