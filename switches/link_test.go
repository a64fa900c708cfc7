package switches_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/model/linkspec"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

const (
	ms = time.Millisecond
	// framePerMs sends a full frame in a millisecond.
	framePerMs = 12112 * units.Kbps
)

// A wire is a link in simulated time, and what came out of it.
type wire struct {
	*queuetest.Harness
	out []queuetest.Event
}

func newWire(t *testing.T, l switches.Link, seed uint64) *wire {
	t.Helper()
	h, err := queuetest.New(l, queuetest.Options{Seed: seed})
	require.NoError(t, err)
	w := &wire{Harness: h}
	h.OnDeliver = func(e queuetest.Event) { w.out = append(w.out, e) }
	return w
}

// send sends n full frames, with a gap after each.
func (w *wire) send(n int, gap time.Duration) *wire {
	for range n {
		w.Send(queuetest.Packet{Flow: queuetest.UDPFlow(0)})
		w.Advance(gap)
	}
	return w
}

// times lets the link empty, and returns when each packet arrived.
func (w *wire) times() (times []time.Duration) {
	w.Advance(time.Hour)
	for _, e := range w.out {
		times = append(times, e.At)
	}
	return times
}

func TestAnIdleLinkEarnsNoBurst(t *testing.T) {
	w := newWire(t, switches.Link{Rate: framePerMs, Delay: 10 * ms}, 0)
	w.Advance(time.Second)
	assert.Equal(t, []time.Duration{1011 * ms, 1012 * ms, 1013 * ms}, w.send(3, 0).times())
}

func TestEveryRateIsAppliedExactly(t *testing.T) {
	const n = 10_000
	for _, rate := range []units.Rate{100 * units.Kbps, 7 * units.Mbps, 10 * units.Gbps, 400 * units.Gbps} {
		times := newWire(t, switches.Link{Rate: rate, Buffer: units.Packets(n)}, 0).send(n, 0).times()
		assert.InDelta(t, rate.Time(n*units.FullFrame), times[n-1], 2, rate)
	}
}

func TestTheLongestWaitIsTheBufferOverTheRate(t *testing.T) {
	for _, buffer := range []units.Buffer{units.Packets(20), units.Bytes(20 * units.FullFrame), units.Drain(20 * ms)} {
		// The delay holds far more than the buffer, and takes none of it.
		w := newWire(t, switches.Link{Rate: framePerMs, Buffer: buffer, Delay: time.Second}, 0).send(50, 0)
		require.Len(t, w.times(), 21, "the buffer, and one in transmission")
		assert.Equal(t, 20*ms, w.out[20].Waited)
		assert.Equal(t, 29, w.Stats().Dropped)
	}
}

func TestJitterKeepsOrderUnlessAsked(t *testing.T) {
	for _, reorder := range []bool{false, true} {
		w := newWire(t, switches.Link{Rate: units.Gbps, Delay: 5 * ms, Jitter: 10 * ms, Reorder: reorder}, 1).send(1000, ms)
		require.True(t, slices.IsSorted(w.times()))
		require.Len(t, w.out, 1000)
		assert.Equal(t, !reorder, slices.IsSortedFunc(w.out, func(a, b queuetest.Event) int { return a.Serial - b.Serial }))
		var sum time.Duration
		for _, e := range w.out {
			took := e.At - time.Duration(e.Serial)*ms
			require.InDelta(t, 10*ms, took, float64(5*ms+units.Gbps.Time(units.FullFrame)))
			sum += took
		}
		assert.Greater(t, sum/1000, 9500*time.Microsecond)
	}
}

func TestLoss(t *testing.T) {
	const n = 200_000
	for name, c := range map[string]struct {
		loss        switches.Loss
		rate, burst float64
	}{
		"random":  {switches.Loss{Random: 0.05}, 0.05, 1 / 0.95},
		"gilbert": {switches.Loss{Enter: 0.01, Leave: 0.2}, 0.01 / 0.21, 5},
		// After a loss the next is lost if the state stays bad and it loses again.
		"elliott": {switches.Loss{Enter: 0.02, Leave: 0.2, Burst: 0.5}, 0.5 * 0.02 / 0.22, 1 / (1 - 0.8*0.5)},
	} {
		w := newWire(t, switches.Link{Rate: units.Gbps, Loss: c.loss}, 1).send(n, ms)
		bursts := 0
		for i, e := range w.out[1:] {
			if e.Serial != w.out[i].Serial+1 {
				bursts++
			}
		}
		lost := float64(w.Stats().Lost)
		assert.InEpsilon(t, c.rate, lost/n, 0.1, name)
		assert.InEpsilon(t, c.burst, lost/float64(bursts), 0.1, name)
	}
}

func TestASeedRepeats(t *testing.T) {
	times := func(seed uint64) []time.Duration {
		return newWire(t, switches.Link{Rate: units.Gbps, Jitter: ms, Loss: switches.Loss{Random: 0.1}}, seed).send(100, ms).times()
	}
	assert.Equal(t, times(1), times(1))
	assert.NotEqual(t, times(1), times(2))
}

func TestChangesHappenAtTheirTimes(t *testing.T) {
	w := newWire(t, switches.Link{Rate: framePerMs, Changes: []switches.Change{
		{At: 25 * ms, Down: new(true)},
		{At: 5 * ms, Rate: framePerMs / 2},
		{At: 15 * ms, Delay: new(3 * ms)},
		{At: 35 * ms, Down: new(false)},
	}}, 0)
	assert.Equal(t, []time.Duration{1 * ms, 12 * ms, 25 * ms, 45 * ms}, w.send(5, 10*ms).times())
}

func TestAShorterDelayDoesNotReorder(t *testing.T) {
	w := newWire(t, switches.Link{Rate: framePerMs, Delay: 50 * ms}, 0).send(1, 10*ms)
	require.NoError(t, w.Change(switches.Change{Delay: new(time.Duration(0))}))
	assert.Equal(t, []time.Duration{51 * ms, 51 * ms}, w.send(1, 0).times())
}

func TestBadLinksAreRefused(t *testing.T) {
	trace, err := switches.NewTrace([]time.Duration{ms})
	require.NoError(t, err)
	for cause, l := range map[string]switches.Link{
		"no rate":          {},
		"outside 1Kbps":    {Rate: 10},
		"NaN":              {Rate: units.Rate(math.NaN())},
		"both a rate":      {Rate: units.Mbps, Trace: trace},
		"trace is empty":   {Trace: &switches.Trace{}},
		"delay -1ms":       {Rate: units.Mbps, Delay: -ms},
		"probability 5":    {Rate: units.Mbps, Loss: switches.Loss{Random: 5}},
		"one to leave":     {Rate: units.Mbps, Loss: switches.Loss{Enter: 0.1}},
		"give a jitter":    {Rate: units.Mbps, Reorder: true},
		"changes nothing":  {Rate: units.Mbps, Changes: []switches.Change{{At: ms}}},
		"rate can't be":    {Trace: trace, Changes: []switches.Change{{Rate: units.Mbps}}},
		"holds no full pa": {Rate: units.Mbps, Buffer: units.Bytes(100)},
	} {
		_, _, err := linkspec.Resolve(l, ms)
		assert.ErrorContains(t, err, cause)
	}
}
