package codel_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/switches/queue/internal/rig"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

const ms = time.Millisecond

// lawTimes are the first n times of RFC 8289 §5.6 for a burst at time zero: the
// delay reaches 5 ms at 5 ms, and a packet leaves each millisecond.
func lawTimes(n int) (times []time.Duration) {
	at := 105.0
	for count := 1; count <= n; count++ {
		times = append(times, time.Duration(math.Ceil(at))*ms)
		at += 100 / math.Sqrt(float64(count))
	}
	return times
}

func TestDropsFollowTheControlLaw(t *testing.T) {
	r := rig.New(t, codel.Config{}, 2000)
	r.Burst(rig.Full(1), 2000)
	r.Advance(time.Second)
	for i, want := range lawTimes(25) {
		assert.Equal(t, want, r.Dropped[i].At, "drop %d", i+1)
	}
	assert.Equal(t, 105, r.Dropped[0].Serial, "the head is dropped")
	assert.Len(t, r.Delivered, 1000, "a drop costs the link no time")
	assert.EqualValues(t, len(r.Dropped), r.Value(t, "drop count", ""))
}

func TestMarksStandForDrops(t *testing.T) {
	r := rig.New(t, codel.Config{}, 2000)
	r.Burst(rig.Capable(1), 2000)
	r.Advance(time.Second)
	var marks []time.Duration
	for _, e := range r.Delivered {
		if e.Marked {
			marks = append(marks, e.Waited)
		}
	}
	assert.Empty(t, r.Dropped)
	assert.Equal(t, lawTimes(25), marks[:25])

	r = rig.New(t, codel.Config{ECN: new(false)}, 2000)
	r.Burst(rig.Capable(1), 2000)
	r.Advance(time.Second)
	assert.Zero(t, r.Stats().Marked)
	assert.NotEmpty(t, r.Dropped)
}

func TestBurstsThatDrainWithinAnIntervalPass(t *testing.T) {
	r := rig.New(t, codel.Config{}, 2000)
	for range 10 {
		r.Burst(rig.Full(1), 105)
		r.Advance(105 * ms)
	}
	assert.Len(t, r.Delivered, 1050)
}

func TestStandingQueueIsCutToTheTarget(t *testing.T) {
	r := rig.New(t, codel.Config{}, 2000)
	r.Burst(rig.Full(1), 30)
	r.Offer(3*time.Second, rig.Source{Packet: rig.Full(1), Rate: rig.Rate})
	assert.Equal(t, 4*ms, r.Delivered[len(r.Delivered)-1].Waited)
	assert.Len(t, r.Delivered, 3000)
	assert.Zero(t, r.Value(t, "drop count", ""))
}

// §4.1: on a slow link every packet waits longer than the target.
func TestOneFrameOfBacklogIsNeverDroppedFrom(t *testing.T) {
	r := rig.On(t, switches.Link{Rate: rig.Rate / 50, Queue: codel.Config{}}, queuetest.Options{})
	r.Burst(rig.Full(1), 2)
	r.Offer(10*time.Second, rig.Source{Packet: rig.Full(1), Rate: rig.Rate / 50})
	assert.Equal(t, 100*ms, r.Delivered[100].Waited)
	assert.Empty(t, r.Dropped)
}

func TestDroppingResumesAtItsRateWithinSixteenIntervals(t *testing.T) {
	for pause, resumes := range map[time.Duration]bool{1500 * ms: true, 1800 * ms: false} {
		r := rig.New(t, codel.Config{}, 2000)
		r.Burst(rig.Full(1), 600)
		r.Advance(500*ms + pause)
		first := len(r.Dropped)
		require.Greater(t, first, 5)
		r.Burst(rig.Full(1), 600)
		r.Advance(time.Second)
		want := 100.0
		if resumes {
			want /= math.Sqrt(float64(first - 1))
		}
		assert.InDelta(t, want, (r.Dropped[first+1].At - r.Dropped[first].At).Milliseconds(), 1)
	}
}

func TestCEThresholdMarksEachLatePacketOnce(t *testing.T) {
	r := rig.New(t, codel.Config{CEThreshold: 2 * ms}, 2000)
	r.Burst(rig.Capable(1), 300)
	r.Advance(time.Second)
	for i, e := range r.Delivered {
		assert.Equal(t, i > 2, e.Marked, "packet %d", i)
	}
	assert.Equal(t, 297, r.Stats().Marked)
}

func TestFullBufferDropsAtTheTail(t *testing.T) {
	r := rig.New(t, codel.Config{}, 3)
	r.Burst(rig.Capable(1), 6)
	assert.Equal(t, []int{4, 5}, rig.Serials(r.Dropped))
}

func TestOptions(t *testing.T) {
	for given, want := range map[codel.Config][2]time.Duration{
		{}:                  {5 * ms, 100 * ms},
		{Interval: 20 * ms}: {ms, 20 * ms},
		{Target: 200 * ms}:  {200 * ms, 400 * ms},

		{Target: 20 * ms, Interval: 10 * ms}: {20 * ms, 10 * ms},
		{Interval: time.Microsecond}:         {time.Microsecond, time.Microsecond},
	} {
		got, err := given.Resolve(queue.Link{Rate: units.Mbps})
		require.NoError(t, err)
		assert.Equal(t, codel.Config{Target: want[0], Interval: want[1], ECN: new(true)}, got)
	}
	for c, want := range map[codel.Config]string{
		{Target: -ms}:           "target=-1ms is out of range",
		{Target: 2 * time.Hour}: "target=2h0m0s is out of range",
		{Interval: -ms}:         "interval=-1ms is out of range",
		{CEThreshold: -ms}:      "ce_threshold=-1ms is out of range",
	} {
		assert.ErrorContains(t, rig.Refusal(c), want)
	}
}
