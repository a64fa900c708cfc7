package santa

import (
	"math"

	"github.com/fairbed/fairbed/switches/queue"
)

// miceQueue stands for the mice queue where the others count from zero.
const miceQueue = -1

// A register keeps the queue of each new flow until the round ends (§5.1). It
// holds no fingerprints, so new flows that collide share a queue. An entry is
// the queue plus one, or zero.
type register []uint8

func (r register) entry(f fingerprint) *uint8 { return &r[f.index(2, len(r))] }

// assign returns a packet's queue (§5.1).
func (s *santa) assign(p *queue.Packet) int {
	key := p.Flow()
	f := s.fingerprint(key)
	if e := s.table.find(f); e != nil && e.installed {
		e.seen = s.port.Now()
		return int(e.queue)
	}
	if s.count(key) <= *s.Mice {
		return miceQueue
	}
	if s.Fixed {
		if q, ok := s.queueOfSlice(s.port.Class(p).Slice); ok {
			s.pin(f, q)
			return q
		}
	}
	entry := s.fresh.entry(f)
	if *entry == 0 {
		q := s.draw()
		*entry = uint8(q + 1)
		s.newcomers[q]++
	}
	return int(*entry) - 1
}

// count adds a packet to the sketch, and returns its flow's count in this round.
func (s *santa) count(key queue.FlowKey) int {
	least := uint8(math.MaxUint8)
	for _, cell := range s.counts.Cells(key) {
		if *cell < math.MaxUint8 {
			*cell++
		}
		least = min(least, *cell)
	}
	return int(least)
}

// draw chooses a new flow's queue (§4.1).
func (s *santa) draw() int {
	weights := s.previous
	if s.First == EmptyFirst {
		weights = s.scratch
		for q := range weights {
			weights[q] = s.flowsIn(q)
		}
	}
	total, empty := 0, 0
	for _, weight := range weights {
		total += weight
		if weight == 0 {
			empty++
		}
	}
	amongEmpty := total == 0 || s.First == EmptyFirst && empty > 0
	if amongEmpty {
		total = empty
	}
	ticket := s.port.Rand().IntN(total)
	for q, weight := range weights {
		if amongEmpty {
			weight = 1 - min(weight, 1)
		}
		ticket -= weight
		if ticket < 0 {
			return q
		}
	}
	panic("santa: a ticket beyond the sum of the weights")
}

// queueOfSlice returns the queue that a fixed assignment gives a slice, which is
// the rank of its top-level ancestor. The root has none.
func (s *santa) queueOfSlice(slice int) (q int, ok bool) {
	if slice == 0 {
		return 0, false
	}
	all := s.port.Slices()
	for all[slice].Parent != 0 {
		slice = all[slice].Parent
	}
	for _, earlier := range all[:slice] {
		if earlier.Parent == 0 {
			q++
		}
	}
	return min(q, s.Queues-1), true
}

// pin puts a flow of a fixed assignment in the table, and gives its queue the
// bandwidth at once, as an operator who knew the flows beforehand would have.
func (s *santa) pin(f fingerprint, q int) {
	if e := s.table.learn(f, q); e != nil {
		e.queue, e.installed, e.seen = uint8(q), true, s.port.Now()
		s.settled[q]++
		s.setWeight(q, s.settled[q])
	}
}
