package fq_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/switches/queue/fq"
	"github.com/fairbed/fairbed/switches/queue/internal/rig"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
)

func TestSharesAreMaxMinInBytes(t *testing.T) {
	small := rig.Full(3)
	small.Size = 200
	got := rig.New(t, fq.Config{}, 100).Shares(10*time.Second,
		rig.Source{Packet: rig.Full(1), Rate: rig.Rate / 10},
		rig.Source{Packet: rig.Full(2), Rate: rig.Rate * 3},
		rig.Source{Packet: small, Rate: rig.Rate / 2},
		rig.Source{Packet: rig.Full(4), Rate: rig.Rate * 0.4},
	)
	assert.InDeltaSlice(t, []float64{0.1, 0.3, 0.3, 0.3}, got, 0.002)
}

func TestOnlyTheRatiosOfWeightsMatter(t *testing.T) {
	for _, scale := range []float64{1e-9, 1, 1e9} {
		r := rig.New(t, fq.Config{}, 70)
		var sources []rig.Source
		for i, weight := range []float64{1, 2, 4} {
			r.SetFlow(queuetest.UDPFlow(i), queuetest.Flow{Name: string(rune('a' + i)), Weight: weight * scale})
			sources = append(sources, rig.Source{Packet: rig.Full(i), Rate: rig.Rate})
		}
		assert.InDeltaSlice(t, []float64{1. / 7, 2. / 7, 4. / 7}, r.Shares(5*time.Second, sources...), 0.002)
		assert.InDelta(t, 10*1.514, r.Value(t, "backlog", "a"), 4, "the buffer is shared by weight too")
		assert.InDelta(t, 40*1.514, r.Value(t, "backlog", "c"), 4)

		r.SetFlow(queuetest.UDPFlow(2), queuetest.Flow{Weight: scale})
		assert.InDeltaSlice(t, []float64{0.25, 0.5, 0.25}, r.Shares(5*time.Second, sources...), 0.002)
	}
}

func TestTurnsShortenOnceALightFlowHasGone(t *testing.T) {
	r := rig.New(t, fq.Config{}, 100)
	r.SetFlow(queuetest.UDPFlow(3), queuetest.Flow{Weight: 0.5})
	r.Send(rig.Full(0))
	r.Burst(rig.Full(1), 4)
	r.Burst(rig.Full(2), 4)
	r.Send(rig.Full(3))
	r.Advance(time.Second)
	assert.Equal(t, []int{0, 1, 1, 2, 2, 3, 1, 2, 1, 2}, rig.Flows(r.Delivered))
}

func TestNoTwoFlowsShareAQueue(t *testing.T) {
	const flows = 5000
	r := rig.New(t, fq.Config{}, 2*flows)
	r.Send(rig.Full(flows)) // keeps the link busy
	for i := range flows {
		r.Burst(rig.Full(i), 2)
	}
	r.Advance(time.Minute)
	for i, e := range r.Delivered[1:] {
		if !assert.Equal(t, queuetest.UDPFlow(i%flows), e.Flow) {
			break
		}
	}
	assert.Len(t, r.Delivered, 2*flows+1)
}

func TestOverflowDropsTheHeadOfTheLongestQueue(t *testing.T) {
	r := rig.New(t, fq.Config{}, 6)
	r.Burst(rig.Full(1), 6)
	r.Burst(rig.Full(2), 4)
	assert.Equal(t, []int{1, 2, 6}, rig.Serials(r.Dropped))
}

func TestQuantumSetsTheLengthOfATurn(t *testing.T) {
	r := rig.New(t, fq.Config{Quantum: 2300}, 100)
	r.Send(rig.Full(0))
	r.Burst(rig.Full(1), 4)
	r.Burst(rig.Full(2), 4)
	r.Advance(time.Second)
	assert.Equal(t, []int{0, 1, 2, 1, 1, 2, 2, 1, 2}, rig.Flows(r.Delivered), "what is left of a quantum carries over")
	assert.ErrorContains(t, rig.Refusal(fq.Config{Quantum: -1}), "quantum=-1B is out of range")
}
