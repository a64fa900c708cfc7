package fqcodel

import (
	"math/bits"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/flowqueue"
	"github.com/fairbed/fairbed/switches/queue/internal/sojourn"
	"github.com/fairbed/fairbed/units"
)

type flow struct {
	credits units.Size
	codel   sojourn.State
}

type scheduler struct {
	config  Config
	salt    uint64
	control sojourn.Controller
	queues  flowqueue.Table[flow]
	// The active queues of §4 are new or old. One that is neither is kept, as
	// idle, only while its CoDel state can still make a difference.
	new, old, idle flowqueue.List[flow]
}

// classify returns the key of a flow's queue.
func (s *scheduler) classify(key queue.FlowKey) queue.FlowKey {
	if s.config.PerFlow {
		return key
	}
	bucket, _ := bits.Mul64(key.Hash(s.salt), uint64(s.config.Flows))
	return queue.FlowKey{SrcPort: uint16(bucket)}
}

// Enqueue follows §4.1.
func (s *scheduler) Enqueue(p *queue.Packet) {
	q := s.queues.Push(s.classify(p.Flow()), p, 1)
	s.control.Added(p)
	if on := q.List(); on == nil || on == &s.idle {
		q.State.credits = s.config.Quantum
		s.new.Append(q)
	}
	for port := s.control.Port; port.Overfull(); {
		longest := &s.queues.Longest(q).Packets
		for range min(max(longest.Len()/2, 1), s.config.DropBatch) {
			port.Drop(s.control.Pop(longest))
		}
	}
	if s.config.PerFlow && s.new.Len()+s.old.Len() > 2*s.control.Held+spareQueues {
		s.sweep(&s.new)
		s.sweep(&s.old)
	}
}

// Dequeue follows §4.2. A turn ends at zero credits or less, as §3 has it.
func (s *scheduler) Dequeue() *queue.Packet {
	for {
		q := s.new.First()
		if q == nil {
			q = s.old.First()
		}
		if q == nil {
			return nil
		}
		if q.State.credits <= 0 {
			q.State.credits += s.config.Quantum
			s.old.Append(q)
			continue
		}
		if p := s.control.Dequeue(&q.Packets, &q.State.codel); p != nil {
			q.State.credits -= p.Size()
			return p
		}
		if q.List() == &s.new {
			s.old.Append(q)
		} else {
			s.deactivate(q)
		}
	}
}

// deactivate makes an empty queue inactive.
func (s *scheduler) deactivate(q *flowqueue.Queue[flow]) {
	if s.control.Remembers(&q.State.codel) {
		s.idle.Append(q)
	} else {
		s.queues.Remove(q)
	}
	for q := s.idle.First(); q != nil && !s.control.Remembers(&q.State.codel); q = s.idle.First() {
		s.queues.Remove(q)
	}
}

// spareQueues is how many empty queues may always wait for their turn.
const spareQueues = 4096

// sweep retires a list's empty queues ahead of their turn. While new flows alone
// fill the link no old queue has a turn, so without hashing there would be no
// bound on their number.
func (s *scheduler) sweep(list *flowqueue.List[flow]) {
	for q := list.First(); q != nil; {
		next := q.Next()
		if q.Packets.Len() == 0 {
			s.control.Dequeue(&q.Packets, &q.State.codel) // so that CoDel sees it empty
			s.deactivate(q)
		}
		q = next
	}
}

func (s *scheduler) Len() int { return s.control.Held }

// Publish shows the backlog of each flow's queue, which flows that collide share.
func (s *scheduler) Publish(sample queue.Sample) {
	for name, key := range sample.Flows() {
		var backlog units.Size
		if q := s.queues.Find(s.classify(key)); q != nil {
			backlog = q.Packets.Size()
		}
		sample.Set(queue.Series{Name: "backlog", Unit: "KB"}, name, float64(backlog)/float64(units.KB))
	}
}
