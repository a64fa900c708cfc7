package bmv2

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/queue"
)

func TestHierarchy(t *testing.T) {
	classes := device.Classes{
		Slices: []queue.Slice{{Parent: -1}, {Name: "a", Weight: 3}, {Name: "b", Weight: 1}, {Name: "b/c", Parent: 2, Weight: 1}},
		Flows: []device.Flow{
			{Name: "in a", Class: queue.Class{Slice: 1, Weight: 2}},
			{Name: "in c", Class: queue.Class{Slice: 3, Weight: 1}},
			{Name: "beside c", Class: queue.Class{Slice: 2, Weight: 4}},
		},
	}
	h, err := newHierarchy(classes, true)
	require.NoError(t, err)
	// The leaves are a, c, the traffic of no flow, and the flow beside c.
	assert.Equal(t, []user{{2, 1}, {0, 1 / 1.5}, {1, 4}, {3, 1}}, h.users)

	capacities := func(demands ...float64) (all []float64) {
		for i, leaf := range h.leaves {
			leaf.demand = demands[i]
		}
		h.root.sumDemands()
		h.root.allocate(100)
		for _, leaf := range h.leaves {
			all = append(all, leaf.capacity)
		}
		return all
	}
	assert.InDeltaSlice(t, []float64{75, 5, 20, 20}, capacities(200, 200, 0, 200), 1e-9, "all are busy")
	assert.InDeltaSlice(t, []float64{75, 18, 45, 72}, capacities(10, 200, 0, 200), 1e-9, "b takes what a leaves, and a may still grow")

	classes.Flows[0].Weight = 1e-6
	_, err = newHierarchy(classes, true)
	assert.ErrorContains(t, err, "flow in a: its weight")
}
