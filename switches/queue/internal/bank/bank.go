// Package bank is the handful of first-in, first-out queues that a switch has at
// each port, with a scheduler that shares the link among them by weight.
package bank

import (
	"math"
	"math/bits"
	"slices"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// MaxQueues is the most queues that a Bank can have.
const MaxQueues = 64

// A Bank serves its queues by start-time fair queueing, so each that has packets
// gets bytes in proportion to its weight. Unlike a round robin, it interleaves
// them packet by packet however large the weights are.
type Bank struct {
	queues []queue.List
	// cost is the inverse of each queue's weight, and start the virtual time at
	// which its first packet is due.
	cost, start []float64
	now         float64
	// turns is a tournament: node i holds the least of nodes 2i and 2i+1, and the
	// second half holds each queue's turn.
	turns []turn
	len   int
}

// A turn orders the queues by when they are due. Positive floats are in the order
// of their bits, and the last few bits give way to the queue's index.
type turn uint64

const noTurn = turn(math.MaxUint64)

func (b *Bank) turnOf(q int) turn { return turn(math.Float64bits(b.start[q]))&^(MaxQueues-1) | turn(q) }

func (b *Bank) setTurn(q int, t turn) {
	turns, i := b.turns, len(b.turns)/2+q
	for turns[i] = t; i > 1; i /= 2 {
		t = min(t, turns[i^1])
		turns[i/2] = t
	}
}

// New returns n empty queues of weight 1.
func New(n int) *Bank {
	b := &Bank{queues: make([]queue.List, n), cost: make([]float64, n), start: make([]float64, n)}
	b.turns = slices.Repeat([]turn{noTurn}, 2<<bits.Len(uint(n-1)))
	for q := range n {
		b.SetWeight(q, 1)
	}
	return b
}

// SetWeight gives a queue a positive weight.
func (b *Bank) SetWeight(q, weight int) { b.cost[q] = 1 / float64(weight) }

// Len returns the number of packets in all queues.
func (b *Bank) Len() int { return b.len }

// Backlog returns what one queue holds.
func (b *Bank) Backlog(q int) (packets int, size units.Size) {
	return b.queues[q].Len(), b.queues[q].Size()
}

// Push appends a packet to a queue.
func (b *Bank) Push(q int, p *queue.Packet) {
	if b.queues[q].Len() == 0 {
		// A queue earns no credit while it is empty.
		b.start[q] = max(b.start[q], b.now)
		b.setTurn(q, b.turnOf(q))
	}
	b.queues[q].Push(p)
	b.len++
}

// Next removes the packet whose turn it is and names its queue, or returns nil.
func (b *Bank) Next() (p *queue.Packet, q int) {
	if b.len == 0 {
		return nil, 0
	}
	q = int(b.turns[1] % MaxQueues)
	p, b.now = b.Take(q), b.start[q]
	b.start[q] += float64(p.Size()) * b.cost[q]
	if b.queues[q].Len() > 0 {
		b.setTurn(q, b.turnOf(q))
	}
	return p, q
}

// Take removes the first packet of a queue that is not empty, without charging the
// queue for it.
func (b *Bank) Take(q int) *queue.Packet {
	b.len--
	if b.queues[q].Len() == 1 {
		b.setTurn(q, noTurn)
	}
	return b.queues[q].Pop()
}

// Longest returns the queue with the most bytes for its weight, or -1 if all are
// empty. A tie goes to preferred.
func (b *Bank) Longest(preferred int) int {
	longest, largest := -1, -1.0
	for q := range b.queues {
		size := float64(b.queues[q].Size()) * b.cost[q]
		if (size > largest || size == largest && q == preferred) && b.queues[q].Len() > 0 {
			longest, largest = q, size
		}
	}
	return longest
}
