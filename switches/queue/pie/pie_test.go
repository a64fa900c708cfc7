package pie_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/queue/internal/rig"
	"github.com/fairbed/fairbed/switches/queue/pie"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

const ms = time.Millisecond

func overload(p queuetest.Packet, by float64) rig.Source {
	return rig.Source{Packet: p, Rate: rig.Rate * units.Rate(by)}
}

func TestHoldsTheDelayAtTheTarget(t *testing.T) {
	for _, c := range []pie.Config{{Target: 15 * ms}, {Target: 15 * ms, Basic: true}, {Target: 50 * ms}, {Target: 30 * ms, RateEstimator: true}} {
		r := rig.New(t, c, 1000)
		r.Offer(20*time.Second, overload(rig.Full(1), 1.25))
		assert.InDelta(t, 1, r.Shares(20*time.Second, overload(rig.Full(1), 1.25))[0], 0.005)
		var sum time.Duration
		for _, e := range r.Delivered {
			sum += e.Waited
		}
		assert.InDelta(t, c.Target, sum/time.Duration(len(r.Delivered)), float64(2*ms))
	}
}

// After a burst at time zero the delay at each update is the time, less the
// millisecond since the last departure.
func TestUpdatesFollowSection42(t *testing.T) {
	r := rig.New(t, pie.Config{}, 2000)
	r.Burst(rig.Full(1), 2000)
	probability := func() float64 {
		r.Advance(15 * ms)
		return r.Value(t, "drop probability", "")
	}
	want := (0.125*-0.001 + 1.25*0.014) / 2048
	assert.InEpsilon(t, want, probability(), 1e-9)
	want += (0.125*0.014 + 1.25*0.015) / 512
	assert.InEpsilon(t, want, probability(), 1e-9)
	want += (0.125*0.029 + 1.25*0.015) / 128
	assert.InEpsilon(t, want, probability(), 1e-9)

	for want < 0.1 {
		want = probability()
	}
	assert.InEpsilon(t, want+0.02, probability(), 1e-9, "§5.5")

	r.Advance(10 * time.Second)
	assert.Zero(t, probability(), "it decays once the queue is empty")
}

func TestBurstAllowance(t *testing.T) {
	firstDrop := func(allowance time.Duration) time.Duration {
		r := rig.New(t, pie.Config{MaxBurst: &allowance}, 5000)
		r.Offer(time.Second, overload(rig.Full(1), 4))
		require.NotEmpty(t, r.Dropped)
		return r.Dropped[0].At
	}
	assert.InDelta(t, 600*ms, firstDrop(600*ms), float64(15*ms))
	assert.Less(t, firstDrop(0), 150*ms)
}

func TestMarksUntilTheProbabilityReachesItsThreshold(t *testing.T) {
	r := rig.New(t, pie.Config{}, 5000)
	for r.Value(t, "drop probability", "") < 0.1 {
		require.Empty(t, r.Dropped)
		r.Offer(4*ms, overload(rig.Capable(1), 1.25))
	}
	marked := r.Stats().Marked
	assert.NotZero(t, marked)
	r.Offer(100*ms, overload(rig.Capable(1), 1.25))
	assert.NotEmpty(t, r.Dropped)
	assert.Equal(t, marked, r.Stats().Marked)

	r = rig.New(t, pie.Config{ECN: new(false)}, 5000)
	r.Offer(5*time.Second, overload(rig.Capable(1), 1.05))
	assert.Zero(t, r.Stats().Marked)
	assert.NotEmpty(t, r.Dropped)
}

func TestDerandomisationKeepsDropsApart(t *testing.T) {
	closest := func(c pie.Config) int {
		r := rig.New(t, c, 1000)
		r.Offer(20*time.Second, overload(rig.Full(1), 1.02))
		r.Shares(60*time.Second, overload(rig.Full(1), 1.02))
		gap := len(r.Delivered)
		for i := 1; i < len(r.Dropped); i++ {
			gap = min(gap, r.Dropped[i].Serial-r.Dropped[i-1].Serial)
		}
		return gap
	}
	assert.Equal(t, 1, closest(pie.Config{Basic: true}))
	assert.Greater(t, closest(pie.Config{}), 10)
}

// Timestamps can't show a burst's delay until its packets have waited.
func TestTheRateEstimatorSeesABacklogAtOnce(t *testing.T) {
	after := func(c pie.Config) float64 {
		r := rig.New(t, c, 2000)
		r.Burst(rig.Full(1), 1000)
		r.Advance(15 * ms)
		return r.Value(t, "drop probability", "")
	}
	const delay = 0.985 // of the packets that are left
	assert.InEpsilon(t, (0.125*(delay-0.015)+1.25*delay)/2048, after(pie.Config{RateEstimator: true}), 1e-6)
	assert.Less(t, after(pie.Config{}), 1e-5)
}

func TestByteModeSparesSmallPackets(t *testing.T) {
	small := queuetest.Packet{Flow: queuetest.UDPFlow(2), Size: 151}
	lossRatio := func(c pie.Config) float64 {
		c.Basic = true
		r := rig.New(t, c, 5000)
		sources := []rig.Source{overload(rig.Full(1), 1.1), overload(small, 0.1)}
		r.Offer(10*time.Second, sources...)
		shares := r.Shares(30*time.Second, sources...)
		return (1 - shares[1]/0.1) / (1 - shares[0]/1.1)
	}
	assert.InDelta(t, 1, lossRatio(pie.Config{}), 0.1)
	assert.InDelta(t, 0.1, lossRatio(pie.Config{ByteMode: true}), 0.02)
}

func TestOptions(t *testing.T) {
	for c, want := range map[pie.Config]string{
		{Target: -ms}:                     "target=-1ms is out of range",
		{Update: 1}:                       "tupdate=1ns",
		{Alpha: -1}:                       "alpha=-1",
		{Beta: new(-1.0)}:                 "beta=-1",
		{MaxBurst: new(-ms)}:              "max_burst=-1ms",
		{MarkBelow: 2}:                    "mark_ecnth=2",
		{MarkBelow: 0.5, ECN: new(false)}: "no effect without ECN",
	} {
		assert.ErrorContains(t, rig.Refusal(c), want)
	}
}
