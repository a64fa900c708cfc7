package p4air

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fairbed/fairbed/switches/queue/internal/bank"
)

func reallocator(allocation Allocation, queues int) *p4air {
	return &p4air{Config: Config{Allocation: allocation}, queues: bank.New(queues), allocation: newAllocation(queues)}
}

// settle has each flow send a packet and end an interval, twice.
func (a *p4air) settle(flows []flow) {
	for i := range 2 * len(flows) {
		if f := &flows[i%len(flows)]; f.group >= delayBased {
			a.queueOf(f)
			a.rebalance(f)
		}
	}
}

func TestQueuesGoToTheGroupsWithTheFlows(t *testing.T) {
	for _, allocation := range []Allocation{Sequential, Balanced} {
		a, flows := reallocator(allocation, 12), make([]flow, 40)
		for i := range flows {
			a.regroup(&flows[i], delayBased)
		}
		assert.Equal(t, 7, a.spans[0].queues(), "the other groups keep one each")
		for i := 4; i < len(flows); i++ {
			a.regroup(&flows[i], []group{lossDelay, lossBased, lossBased, lossBased, lossBased, modelBased}[min(i/4-1, 8)%6])
			a.settle(flows)
		}
		for g, s := range a.spans {
			assert.Equal(t, s.flows/4, s.queues(), "%s: group %d", allocation, g)
		}
	}
}

func TestAGainedQueueIsFilledFirst(t *testing.T) {
	a, flows := reallocator(Sequential, 10), make([]flow, 3)
	for i := range flows {
		a.regroup(&flows[i], lossBased)
	}
	require.Equal(t, 3, a.spans[2].queues())
	assert.Equal(t, []uint8{6, 7, 5}, []uint8{flows[0].queue, flows[1].queue, flows[2].queue})
}

func TestGroupsNeverShareAQueue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		allocation := rapid.SampledFrom([]Allocation{Sequential, Balanced}).Draw(t, "allocation")
		queues := rapid.IntRange(6, 20).Draw(t, "queues")
		a, flows := reallocator(allocation, queues), make([]flow, 30)
		for range rapid.IntRange(1, 200).Draw(t, "changes") {
			f := &flows[rapid.IntRange(0, len(flows)-1).Draw(t, "flow")]
			a.regroup(f, group(rapid.IntRange(int(mouse), int(modelBased)).Draw(t, "group")))
		}
		a.settle(flows)

		next, flowsIn := shortQueues, make([]int, queues)
		for i := range flows {
			if f := &flows[i]; f.group >= delayBased {
				require.True(t, a.spanOf(f).holds(int(f.queue)))
				flowsIn[f.queue]++
			}
		}
		require.Equal(t, flowsIn, a.flowsIn)
		for _, s := range a.spans {
			require.Equal(t, next, s.first)
			require.Positive(t, s.queues())
			next = s.end
			if allocation == Balanced {
				require.LessOrEqual(t, slices.Max(flowsIn[s.first:s.end])-slices.Min(flowsIn[s.first:s.end]), 1)
			}
		}
		require.Equal(t, queues, next)
	})
}
