package p4air

// The queues of short-lived flows come first, and then the queues of each group.
const (
	antQueue = iota
	miceQueue
	shortQueues
)

// A span is one group's queues and flows.
type span struct {
	// The queues run from first to before end, the boundaries l_i of Figure 4.
	first, end int
	flows      int
	// next is the sequential index.
	next int
	// gained is the queue that the group got last, and owed the number of flows
	// that are still to be moved to it.
	gained, owed int
}

func (s *span) queues() int { return s.end - s.first }

func (s *span) holds(q int) bool { return s.first <= q && q < s.end }

// allocation is the state of the Reallocation module (§III-B).
type allocation struct {
	spans [groups]span
	// By queue: the number of flows, and the one that came last if it is still there.
	flowsIn []int
	newest  []*flow
}

func newAllocation(queues int) allocation {
	a := allocation{flowsIn: make([]int, queues), newest: make([]*flow, queues)}
	boundary := func(g int) int { return shortQueues + (queues-shortQueues)*g/groups }
	for g := range a.spans {
		a.spans[g] = span{first: boundary(g), end: boundary(g + 1)}
	}
	return a
}

func (a *allocation) spanOf(f *flow) *span { return &a.spans[f.group-delayBased] }

// queueOf returns the queue for a flow's packet. It first moves a flow whose
// queue has gone to another group, or that is owed to a new one (Figure 4b).
func (a *p4air) queueOf(f *flow) int {
	switch {
	case f.group == ant || a.shared():
		return antQueue
	case f.group == mouse:
		return miceQueue
	}
	if s, q := a.spanOf(f), int(f.queue); !s.holds(q) || s.owed > 0 && q != s.gained {
		a.leave(f)
		a.join(f)
	}
	return int(f.queue)
}

// regroup does the work of the packet that the paper recirculates.
func (a *p4air) regroup(f *flow, to group) {
	if f.group >= delayBased {
		a.leave(f)
		a.count(f, -1)
	}
	f.group = to
	if to < delayBased {
		a.reallocate()
		return
	}
	a.count(f, +1)
	a.reallocate()
	a.join(f)
}

func (a *p4air) count(f *flow, change int) {
	s := a.spanOf(f)
	s.flows += change
	if a.Allocation == Weighted {
		a.queues.SetWeight(s.first, max(s.flows, 1))
	}
}

func (a *p4air) leave(f *flow) {
	a.flowsIn[f.queue]--
	if a.newest[f.queue] == f {
		a.newest[f.queue] = nil
	}
}

// join gives a flow one of its group's queues.
func (a *p4air) join(f *flow) {
	s := a.spanOf(f)
	var q int
	switch {
	case a.Allocation == Balanced:
		q = a.emptiest(s)
	case s.owed > 0:
		q, s.owed = s.gained, s.owed-1
	default:
		s.next %= s.queues()
		q, s.next = s.first+s.next, s.next+1
	}
	f.queue, f.moved, a.newest[q] = uint8(q), moveShows, f
	a.flowsIn[q]++
}

func (a *p4air) emptiest(s *span) int {
	best := s.first
	for q := s.first + 1; q < s.end; q++ {
		if a.flowsIn[q] < a.flowsIn[best] {
			best = q
		}
	}
	return best
}

// rebalance moves a flow whose queue has two more than another of its group's.
func (a *p4air) rebalance(f *flow) {
	if here := a.flowsIn[f.queue]; a.Allocation == Balanced && here > 1 && here > a.flowsIn[a.emptiest(a.spanOf(f))]+1 {
		a.leave(f)
		a.join(f)
	}
}

// isNewest reports whether f is the newest flow in its queue. When that one has
// left, the first to ask takes its place.
func (a *p4air) isNewest(f *flow) bool {
	if a.newest[f.queue] == nil {
		a.newest[f.queue] = f
	}
	return a.newest[f.queue] == f
}

// reallocate moves at most one queue, to the group with the most flows for each
// queue, from the group that is left with the fewest, if that evens them out
// (Figure 4a). Every group keeps one queue.
func (a *p4air) reallocate() {
	taker, giver := 0, -1
	for g := range a.spans {
		s := &a.spans[g]
		if t := &a.spans[taker]; s.flows*t.queues() > t.flows*s.queues() {
			taker = g
		}
		if s.queues() > 1 && (giver < 0 || s.flows*(a.spans[giver].queues()-1) < a.spans[giver].flows*(s.queues()-1)) {
			giver = g
		}
	}
	t := &a.spans[taker]
	if giver < 0 || t.flows <= t.queues() || a.spans[giver].flows*t.queues() >= t.flows*(a.spans[giver].queues()-1) {
		return
	}
	// The boundaries between the two all move, so each group between them loses
	// a queue at one end and gains one at the other.
	for g := giver; g < taker; g++ {
		a.spans[g].end--
		a.spans[g+1].first--
	}
	for g := giver; g > taker; g-- {
		a.spans[g].first++
		a.spans[g-1].end++
	}
	for g := min(giver, taker); g <= max(giver, taker); g++ {
		s := &a.spans[g]
		s.owed = 0
		if g == giver || a.Allocation != Sequential {
			continue
		}
		s.gained, s.owed = s.first, s.flows/s.queues()
		if giver > taker {
			s.gained = s.end - 1
		}
	}
}
