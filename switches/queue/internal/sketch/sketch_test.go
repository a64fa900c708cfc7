package sketch_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/sketch"
)

func key(n int) queue.FlowKey {
	return queue.FlowKey{Src: [4]byte{10, 0, 0, 1}, SrcPort: uint16(n), DstPort: 5001, Protocol: queue.TCP}
}

func counters(rows, columns int, seed uint64) *sketch.Sketch[int] {
	return sketch.New[int](rows, columns, rand.New(rand.NewPCG(seed, 0)))
}

func TestNeverUndercounts(t *testing.T) {
	s := counters(3, 100, 1)
	for n := range 300 {
		for _, cell := range s.Cells(key(n)) {
			*cell += n
		}
	}
	over := 0
	for n := range 300 {
		got := sketch.Min(s.Cells(key(n)))
		require.GreaterOrEqual(t, got, n)
		over += min(got-n, 1)
	}
	assert.Greater(t, over, 200, "300 keys in 100 columns must collide")
	clear(s.All())
	assert.Zero(t, sketch.Min(s.Cells(key(7))))
}

// With n keys in n columns a row's cell is taken with probability 1 - 1/e, and
// independent rows multiply that.
func TestRowsAreIndependent(t *testing.T) {
	const columns, probes = 3000, 30000
	for seed := range uint64(10) {
		s := counters(3, columns, seed)
		for n := range columns {
			for _, cell := range s.Cells(key(n)) {
				*cell = 1
			}
		}
		taken := 0
		for n := range probes {
			taken += sketch.Min(s.Cells(key(columns + n)))
		}
		assert.InDelta(t, 0.632*0.632*0.632, float64(taken)/probes, 0.025)
	}
}

func TestSeedDecidesTheCells(t *testing.T) {
	filled := func(seed uint64) []int {
		s := counters(4, 64, seed)
		for _, cell := range s.Cells(key(1)) {
			*cell++
		}
		return s.All()
	}
	assert.Equal(t, filled(1), filled(1))
	assert.NotEqual(t, filled(1), filled(2))
}

func TestCellsAllocatesNothing(t *testing.T) {
	s := counters(4, 64, 1)
	assert.Zero(t, testing.AllocsPerRun(100, func() { *s.Cells(key(1))[0]++ }))
}
