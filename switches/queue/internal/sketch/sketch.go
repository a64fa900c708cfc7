// Package sketch is the count-min sketch that switches keep in place of a table
// of flows: rows of cells, with a key falling on one cell of each row. What a
// cell holds, and how it is updated, is up to the mechanism.
package sketch

import (
	"cmp"
	"math/bits"
	"math/rand/v2"

	"github.com/fairbed/fairbed/switches/queue"
)

// A Sketch has cells of type T, which start as T's zero value. Only [New]
// allocates.
type Sketch[T any] struct {
	cells   []T
	columns int
	// A key is hashed once, and each row multiplies that hash by an odd number
	// of its own and keeps the top bits. Keys that collide in one row are then
	// no likelier to collide in another.
	seed        uint64
	multipliers []uint64
	found       []*T
}

// New returns a sketch of at least one row and one column, whose hashes are
// drawn from random.
func New[T any](rows, columns int, random *rand.Rand) *Sketch[T] {
	s := &Sketch[T]{
		cells: make([]T, rows*columns), columns: columns,
		seed: random.Uint64(), multipliers: make([]uint64, rows), found: make([]*T, rows),
	}
	for row := range s.multipliers {
		s.multipliers[row] = random.Uint64() | 1
	}
	return s
}

// Cells returns the key's cell in each row. The next call reuses the slice, but
// the pointers in it hold for good.
func (s *Sketch[T]) Cells(key queue.FlowKey) []*T {
	hash := key.Hash(s.seed)
	for row, multiplier := range s.multipliers {
		column, _ := bits.Mul64(hash*multiplier, uint64(s.columns))
		s.found[row] = &s.cells[row*s.columns+int(column)]
	}
	return s.found
}

// All returns every cell, row after row, to read, age or clear.
func (s *Sketch[T]) All() []T { return s.cells }

// Min returns the least of the cells that [Sketch.Cells] returned. If cells only
// grow, that is never below the key's own count.
func Min[T cmp.Ordered](cells []*T) T {
	least := *cells[0]
	for _, cell := range cells[1:] {
		least = min(least, *cell)
	}
	return least
}
