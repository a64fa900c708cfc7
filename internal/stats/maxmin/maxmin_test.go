package maxmin

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

var greedy = math.Inf(1)

func TestCebinaeFigure11(t *testing.T) {
	flows := slices.Concat(
		slices.Repeat([]Flow{{Links: []int{0, 1, 2}, Demand: greedy}}, 8),
		slices.Repeat([]Flow{{Links: []int{0}, Demand: greedy}}, 2),
		slices.Repeat([]Flow{{Links: []int{1}, Demand: greedy}}, 8),
		slices.Repeat([]Flow{{Links: []int{2}, Demand: greedy}}, 4))
	want := slices.Concat(slices.Repeat([]float64{6.25}, 8), []float64{25, 25},
		slices.Repeat([]float64{6.25}, 8), slices.Repeat([]float64{12.5}, 4))
	assert.Equal(t, want, Solve([]float64{100, 100, 100}, flows, nil))
}

func TestAHABFigure1(t *testing.T) {
	hierarchy := []Slice{{Parent: -1}, {Parent: 0}, {Parent: 0}, {Parent: 0}}
	var flows []Flow
	for _, slice := range []int{1, 2, 2, 3, 3, 3, 3, 3} {
		flows = append(flows, Flow{Links: []int{0}, Demand: greedy, Slice: slice})
	}
	assert.Equal(t, []float64{200, 100, 100, 40, 40, 40, 40, 40}, Solve([]float64{600}, flows, hierarchy))
	flows[0].Demand, flows[1].Demand, flows[3].Demand = 0, 20, 0
	assert.Equal(t, []float64{0, 20, 280, 0, 75, 75, 75, 75}, Solve([]float64{600}, flows, hierarchy))
}

func TestSlicesShareEachLinkAmongTheFlowsThatCrossIt(t *testing.T) {
	hierarchy := []Slice{{Parent: -1}, {Parent: 0}, {Parent: 0}}
	flows := []Flow{
		{Links: []int{0, 1}, Demand: greedy, Slice: 1},
		{Links: []int{0}, Demand: greedy, Slice: 1},
		{Links: []int{0}, Demand: greedy, Slice: 2},
		{Links: []int{1}, Demand: greedy, Slice: 2},
	}
	assert.InDeltaSlice(t, []float64{10, 40, 50, 10}, Solve([]float64{100, 20}, flows, hierarchy), 1e-9)
	assert.InDeltaSlice(t, []float64{25, 25, 50, 75}, Solve([]float64{100, 100}, flows, hierarchy), 1e-9)
}

func TestEdges(t *testing.T) {
	assert.Empty(t, Solve(nil, nil, nil))
	flows := []Flow{
		{Links: []int{0, 1}, Demand: greedy},
		{Links: []int{1}},
		{Links: []int{1}, Demand: greedy},
		{Demand: 3},
	}
	assert.Equal(t, []float64{0, 0, 10, 3}, Solve([]float64{0, 10}, flows, nil))
}

type network struct {
	capacity  []float64
	flows     []Flow
	hierarchy []Slice
}

func networks(mostSlices int) *rapid.Generator[network] {
	// Small whole numbers make the ties that real scenarios are full of.
	amount := rapid.OneOf(rapid.SampledFrom([]float64{0, 10, 10, 20, 100}), rapid.Float64Range(0.01, 100))
	weight := rapid.OneOf(rapid.Just(1.0), rapid.Float64Range(0.1, 10))
	return rapid.Custom(func(t *rapid.T) network {
		n := network{capacity: rapid.SliceOfN(amount, 1, 8).Draw(t, "capacity"), hierarchy: []Slice{{-1, 1}}}
		for s := range rapid.IntRange(0, mostSlices).Draw(t, "slices") {
			n.hierarchy = append(n.hierarchy, Slice{rapid.IntRange(0, s).Draw(t, "parent"), weight.Draw(t, "weight")})
		}
		for range rapid.IntRange(1, 24).Draw(t, "flows") {
			n.flows = append(n.flows, Flow{
				Links:  rapid.SliceOfNDistinct(rapid.IntRange(0, len(n.capacity)-1), 1, len(n.capacity), rapid.ID).Draw(t, "links"),
				Demand: rapid.OneOf(rapid.Just(greedy), rapid.Just(greedy), amount).Draw(t, "demand"),
				Weight: weight.Draw(t, "weight"),
				Slice:  rapid.IntRange(0, len(n.hierarchy)-1).Draw(t, "slice"),
			})
		}
		return n
	})
}

const slack = 1e-8

// isBottleneck reports whether link l is full, and neither flow f nor a slice
// above it has less there for its weight than a sibling.
func (n network) isBottleneck(l, f int, rate []float64) bool {
	total := n.totals(l, rate)
	if total[0] < n.capacity[l]-slack {
		return false
	}
	own := rate[f] / n.flows[f].Weight
	for s := n.flows[f].Slice; s >= 0; s = n.hierarchy[s].Parent {
		for g, other := range n.flows {
			if other.Slice == s && slices.Contains(other.Links, l) && rate[g]/other.Weight > own+slack {
				return false
			}
		}
		for c, other := range n.hierarchy {
			if other.Parent == s && total[c]/other.Weight > own+slack {
				return false
			}
		}
		own = total[s] / n.hierarchy[s].Weight
	}
	return true
}

// totals returns what each slice sends over link l.
func (n network) totals(l int, rate []float64) []float64 {
	total := make([]float64, len(n.hierarchy))
	for f, flow := range n.flows {
		for s := flow.Slice; s >= 0 && slices.Contains(flow.Links, l); s = n.hierarchy[s].Parent {
			total[s] += rate[f]
		}
	}
	return total
}

func (n network) requireFair(t require.TestingT) {
	rate := Solve(n.capacity, n.flows, n.hierarchy)
	for l, capacity := range n.capacity {
		require.LessOrEqual(t, n.totals(l, rate)[0], capacity+slack, "link %d of %+v", l, n)
	}
	for f, flow := range n.flows {
		require.True(t, rate[f] >= 0 && rate[f] <= flow.Demand, "flow %d has %v in %+v", f, rate[f], n)
		limited := slices.ContainsFunc(flow.Links, func(l int) bool { return n.isBottleneck(l, f, rate) })
		require.True(t, limited || rate[f] >= flow.Demand-slack, "flow %d has no bottleneck: %v in %+v", f, rate, n)
	}
}

func TestEveryFlowHasItsDemandOrABottleneck(t *testing.T) {
	for name, mostSlices := range map[string]int{"Cebinae's Definition 2": 0, "with slices": 6} {
		t.Run(name, func(t *testing.T) {
			generator := networks(mostSlices)
			for seed := range 3000 {
				generator.Example(seed).requireFair(t)
			}
		})
	}
}

func TestBothMethodsAgreeWithoutSlices(t *testing.T) {
	generator := networks(0)
	for seed := range 1000 {
		n := generator.Example(seed)
		p := newProblem(n.capacity, n.flows)
		require.InDeltaSlice(t, p.fill(), p.negotiate(nil), slack, "%+v", n)
	}
}

// BenchmarkSolve has 1,000 flows on a parking lot of three hops, each with four access links.
func BenchmarkSolve(b *testing.B) {
	for name, slicesUsed := range map[string]int{"flat": 1, "slices": 5} {
		b.Run(name, func(b *testing.B) {
			capacity := append([]float64{100, 80, 120}, slices.Repeat([]float64{1000}, 4000)...)
			hierarchy := []Slice{{-1, 1}, {0, 1}, {0, 2}, {1, 1}, {1, 3}}
			flows := make([]Flow, 1000)
			for i := range flows {
				path := [][]int{{0, 1, 2}, {0}, {1}, {2}, {1, 2}, {0, 1}, {2}}[i%7]
				flows[i] = Flow{append(path, 3+4*i, 4+4*i, 5+4*i, 6+4*i), greedy, float64(1 + i%3), i % slicesUsed}
			}
			for b.Loop() {
				Solve(capacity, flows, hierarchy)
			}
		})
	}
}
