package red_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/rig"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/switches/queue/red"
	"github.com/fairbed/fairbed/units"
)

const frame = units.FullFrame

var config = red.Config{Min: 20 * frame, Max: 60 * frame, Probability: 0.1}

// hold keeps n packets ahead of each arrival for a time, and then forgets all but
// the events of as long again. The packets are ECN-capable, so none is lost.
func hold(t *testing.T, c red.Config, n int, d time.Duration) *rig.Rig {
	r := rig.New(t, c, 200)
	r.Burst(rig.Capable(1), n+1)
	r.Advance(time.Millisecond / 2)
	for range 2 {
		r.Shares(d, rig.Source{Packet: rig.Capable(1), Rate: rig.Rate})
	}
	return r
}

func TestAMinUnderOnePacketStillSignals(t *testing.T) {
	r := hold(t, red.Config{Min: frame / 2, Max: 2 * frame}, 5, time.Second)
	assert.Positive(t, r.Stats().Marked)
}

func TestGapsBetweenMarksAreUniform(t *testing.T) {
	r := hold(t, config, 40, 100*time.Second)
	assert.InDelta(t, 40*1.514, r.Value(t, "average length", ""), 0.1)
	gaps, last := map[int]int{}, 0
	for i, e := range r.Delivered {
		if e.Marked {
			gaps[i-last]++
			last = i
		}
	}
	// Half way between the thresholds p is 0.05: gaps of 1 to 20, with a mean of 10.5.
	for gap := 1; gap <= 20; gap++ {
		assert.InEpsilon(t, 100_000/10.5/20, gaps[gap], 0.15, "gap %d", gap)
	}
	assert.Zero(t, gaps[22])
}

func TestThresholds(t *testing.T) {
	assert.Zero(t, hold(t, config, 19, time.Second).Stats().Marked)

	r := hold(t, config, 61, time.Second)
	for _, e := range r.Delivered {
		require.True(t, e.Marked)
	}
	assert.Zero(t, r.Stats().Dropped)

	hard := config
	hard.HardDrop = true
	r = hold(t, hard, 100, time.Second)
	assert.Less(t, r.Stats().Held, 61)
	assert.NotZero(t, r.Stats().Marked)

	plain := config
	plain.ECN = new(false)
	r = hold(t, plain, 40, time.Second)
	assert.Zero(t, r.Stats().Marked)
	assert.NotZero(t, r.Stats().Dropped)
}

func TestEqualThresholdsAreAStep(t *testing.T) {
	step := red.Config{Min: 20 * frame, Max: 20 * frame, Probability: 1}
	assert.Zero(t, hold(t, step, 19, time.Second).Stats().Marked)
	for _, e := range hold(t, step, 21, time.Second).Delivered {
		require.True(t, e.Marked)
	}

	step.Weight = 1
	r := rig.New(t, step, 200)
	r.Burst(rig.Capable(1), 30)
	r.Advance(time.Second)
	require.Len(t, r.Delivered, 30)
	for i, e := range r.Delivered {
		assert.Equal(t, i > 20, e.Marked, "the first packet is on the wire, so packet %d finds %d waiting", i, i-1)
	}
}

func TestNoDropQueuesWhatItCannotMark(t *testing.T) {
	c := config
	c.NoDrop = true
	r := rig.New(t, c, 200)
	r.Burst(rig.Full(1), 190)
	r.Send(rig.Capable(2))
	assert.Empty(t, r.Dropped)
	assert.Equal(t, 1, r.Stats().Marked)
}

func TestAdaptiveMovesTheProbabilityUntilTheAverageIsInTheMiddle(t *testing.T) {
	c := config
	c.Adaptive, c.Weight = true, 0.5
	after := func(n int, d time.Duration) float64 { return hold(t, c, n, d).Value(t, "probability at max", "") }
	assert.InDelta(t, 0.1+4*0.01, after(50, time.Second), 1e-9)
	assert.InDelta(t, 0.1, after(40, time.Second), 1e-9)
	assert.InDelta(t, 0.1*0.9*0.9*0.9*0.9, after(30, time.Second), 1e-9)
	assert.InDelta(t, 0.5, after(50, 15*time.Second), 0.011)
}

func TestTheOtherModesConform(t *testing.T) {
	queuetest.Conform(t, red.Config{Min: 30 * units.KB, Max: 30 * units.KB, Weight: 1, Adaptive: true, NoDrop: true})
}

func TestBurstPassesUntouched(t *testing.T) {
	for _, burst := range []int{30, 100, 1000} {
		c := config
		c.Burst = burst
		r := rig.New(t, c, 5000)
		r.Burst(rig.Full(1), 4*burst)
		require.NotEmpty(t, r.Dropped)
		assert.Greater(t, r.Dropped[0].Serial, burst)
	}
}

func TestAverageDecaysWhileIdle(t *testing.T) {
	c := config
	c.Burst = 100 // a weight of 1/256
	r := hold(t, c, 10, 5*time.Second)
	r.Advance(20 * time.Millisecond)
	before := r.Value(t, "average length", "")
	r.Advance(256 * time.Millisecond)
	r.Send(rig.Full(1))
	assert.InEpsilon(t, 0.366, r.Value(t, "average length", "")/before, 0.01)
}

func TestOptions(t *testing.T) {
	c, err := red.Config{}.Resolve(queue.Link{Buffer: 1200 * frame})
	require.NoError(t, err)
	assert.Equal(t, red.Config{Min: 100 * frame, Max: 300 * frame, Probability: 0.02, Average: frame, Burst: 166, ECN: new(true)}, c)

	for c, want := range map[red.Config]string{
		{Min: -1}:                       "min=-1B is out of range",
		{Max: -1}:                       "max=-1B is out of range",
		{Min: 9000, Max: 8000}:          "min=9KB is above max=8KB",
		{Weight: 2}:                     "weight=2 is out of range",
		{Weight: 1, Burst: 50}:          "give one of them",
		{Probability: 1.5}:              "probability=1.5",
		{Average: -1}:                   "avpkt=",
		{Min: 20 * frame, Burst: 19}:    "burst=19 is out of range; give a value from 20",
		{NoDrop: true, ECN: new(false)}: "never signal without ECN",
	} {
		assert.ErrorContains(t, rig.Refusal(c), want)
	}
}
