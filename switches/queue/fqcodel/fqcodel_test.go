package fqcodel_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/switches/queue/fqcodel"
	"github.com/fairbed/fairbed/switches/queue/internal/rig"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

const ms = time.Millisecond

func TestSharesAreMaxMinInBytes(t *testing.T) {
	small := rig.Full(3)
	small.Size = 500
	got := rig.New(t, fqcodel.Config{}, 1000).Shares(10*time.Second,
		rig.Source{Packet: rig.Full(1), Rate: rig.Rate / 10},
		rig.Source{Packet: rig.Full(2), Rate: rig.Rate * 2},
		rig.Source{Packet: small, Rate: rig.Rate},
	)
	assert.InDeltaSlice(t, []float64{0.1, 0.45, 0.45}, got, 0.01)
}

func TestSparseFlowGoesFirst(t *testing.T) {
	r := rig.New(t, fqcodel.Config{PerFlow: true}, 1000)
	for flow := range 20 {
		r.Burst(rig.Full(flow), 40)
	}
	r.Advance(30*ms + ms/2)
	r.Shares(500*ms, rig.Source{Packet: rig.Full(99), Rate: rig.Rate / 50})
	var waits []time.Duration
	for _, e := range r.Delivered {
		if e.Flow == queuetest.UDPFlow(99) {
			waits = append(waits, e.Waited)
		}
	}
	assert.Equal(t, slices.Repeat([]time.Duration{ms / 2}, 10), waits)
}

// §4.2: an emptied new queue passes through the old list, or a flow that sends
// at just the link's rate would be new for ever.
func TestNewFlowsCannotStarveOldOnes(t *testing.T) {
	r := rig.New(t, fqcodel.Config{Quantum: 2000}, 1000)
	r.Burst(rig.Capable(1), 500)
	r.Advance(10*ms + ms/2)
	got := r.Shares(400*ms, rig.Source{Packet: rig.Capable(2), Rate: rig.Rate})
	assert.InDelta(t, 0.5, got[0], 0.01)
}

// A lone flow sees plain CoDel, whose memory outlasts the queue being empty.
func TestOneFlowSeesCoDel(t *testing.T) {
	run := func(c queue.Config) []queuetest.Event {
		r := rig.New(t, c, 1000)
		for _, pause := range []time.Duration{time.Second, 3 * time.Second, time.Second} {
			r.Burst(rig.Full(1), 600)
			r.Advance(pause - 100*ms)
			r.Burst(rig.Full(2), 3) // its turns deactivate the other flow's queue
			r.Advance(100 * ms)
		}
		return r.Dropped
	}
	want := run(codel.Config{})
	require.Greater(t, len(want), 30)
	assert.Equal(t, want, run(fqcodel.Config{}))
	assert.Equal(t, want, run(fqcodel.Config{PerFlow: true}))
}

func TestOnlyTheFlowWithABacklogIsSignalled(t *testing.T) {
	r := rig.New(t, fqcodel.Config{}, 1000)
	r.SetFlow(queuetest.UDPFlow(1), queuetest.Flow{Name: "heavy"})
	r.Offer(2*time.Second,
		rig.Source{Packet: rig.Capable(1), Rate: rig.Rate},
		rig.Source{Packet: rig.Full(2), Rate: rig.Rate / 4})
	assert.Empty(t, r.Dropped)
	assert.Greater(t, r.Stats().Marked, 50)
	assert.InDelta(t, 500*1.514, r.Value(t, "backlog", "heavy"), 4)
}

func TestOverflowDropsHalfOfTheLongestQueueFromItsHead(t *testing.T) {
	for _, c := range []struct{ buffer, batch, want int }{{20, 0, 10}, {200, 0, 64}, {200, 1, 1}} {
		r := rig.New(t, fqcodel.Config{DropBatch: c.batch}, c.buffer)
		r.Burst(rig.Full(1), c.buffer+1)
		r.Send(rig.Full(2))
		require.Len(t, r.Dropped, c.want)
		assert.Equal(t, 1, r.Dropped[0].Serial)
		assert.Equal(t, c.want, r.Dropped[c.want-1].Serial)
	}
}

// §5.3: each of 100 flows has a queue to itself with probability 90.78%.
func TestFlowsCollideUnlessPerFlow(t *testing.T) {
	alone := func(c fqcodel.Config) (fraction float64) {
		for seed := range uint64(50) {
			r := rig.On(t, switches.Link{Rate: rig.Rate, Queue: c}, queuetest.Options{Seed: seed})
			r.Send(rig.Full(100))
			for flow := range 100 {
				r.SetFlow(queuetest.UDPFlow(flow), queuetest.Flow{})
				r.Send(rig.Full(flow))
			}
			for _, s := range r.Published() {
				if s.Value == 1.514 {
					fraction += 1. / 5000
				}
			}
		}
		return fraction
	}
	assert.InDelta(t, 0.9078, alone(fqcodel.Config{}), 0.02)
	assert.InDelta(t, 1, alone(fqcodel.Config{PerFlow: true}), 1e-9)
	assert.Zero(t, alone(fqcodel.Config{Flows: 2}))
}

func TestOptions(t *testing.T) {
	got, err := fqcodel.Config{}.Resolve(queue.Link{Rate: 100 * units.Mbps})
	require.NoError(t, err)
	assert.Equal(t, fqcodel.Config{
		Target: 5 * ms, Interval: 100 * ms, ECN: new(true), Flows: 1024, Quantum: 1514, DropBatch: 64,
	}, got)

	got, err = fqcodel.Config{}.Resolve(queue.Link{Rate: rig.Rate / 12})
	require.NoError(t, err)
	assert.Equal(t, 12*ms, got.(fqcodel.Config).Target, "§5.2.2")

	for c, want := range map[fqcodel.Config]string{
		{Flows: 1 << 17}:          "flows=131072 is out of range",
		{Flows: 8, PerFlow: true}: "give one of them",
		{Quantum: -1}:             "quantum=",
		{DropBatch: -1}:           "drop_batch=-1",
		{Target: -ms}:             "target=-1ms",
	} {
		assert.ErrorContains(t, rig.Refusal(c), want)
	}
}

func TestPerFlowConforms(t *testing.T) { queuetest.Conform(t, fqcodel.Config{PerFlow: true}) }

func TestPerFlowStateIsBoundedWhileNoOldQueueHasATurn(t *testing.T) {
	h, err := queuetest.New(switches.Link{Rate: rig.Rate, Queue: fqcodel.Config{PerFlow: true}}, queuetest.Options{})
	require.NoError(t, err)
	flow := 0
	assert.Zero(t, testing.AllocsPerRun(3, func() {
		for range 30_000 {
			flow++
			h.Send(rig.Full(flow))
			h.Advance(ms / 2)
		}
	}))
	h.Advance(time.Minute)
	assert.Zero(t, h.Stats().Held)
}
