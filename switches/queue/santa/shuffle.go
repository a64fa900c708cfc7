package santa

import "math"

// A spread sums up the occupancy of the flows in one queue. A flow's summed
// queueing delay stands in for its mean occupancy (§5.2).
type spread struct {
	flows        int
	total, least float64
	// greatest is among the flows that don't go up.
	greatest float64
}

// shuffle moves each flow at most one queue (§4.2). A flow that had no packet
// measured in the round stays, and is left out of the comparison.
func (s *santa) shuffle() {
	for q := range s.spreads {
		s.spreads[q] = spread{least: math.Inf(1)}
	}
	s.eachMeasured(func(e *entry, in *spread) {
		in.flows++
		in.total += float64(e.delay)
		in.least = min(in.least, float64(e.delay))
	})
	s.eachMeasured(func(e *entry, in *spread) {
		if !s.naughty(e, in) {
			in.greatest = max(in.greatest, float64(e.delay))
		}
	})
	s.eachMeasured(func(e *entry, in *spread) {
		switch {
		case s.naughty(e, in):
			e.queue++
		case s.nice(e, in):
			e.queue--
		}
	})
}

func (s *santa) eachMeasured(visit func(*entry, *spread)) {
	for i := range s.table.entries {
		if e := &s.table.entries[i]; e.measured {
			visit(e, &s.spreads[e.queue])
		}
	}
}

// naughty reports whether a flow goes up.
func (s *santa) naughty(e *entry, in *spread) bool {
	return int(e.queue) < s.Queues-1 && float64(e.delay) > s.Ratio*s.reference(in, in.least)
}

// nice reports whether a flow goes down.
func (s *santa) nice(e *entry, in *spread) bool {
	return e.queue > 0 && float64(e.delay) < s.reference(in, in.greatest)/s.Ratio
}

func (s *santa) reference(in *spread, extreme float64) float64 {
	if s.Rule == Mean {
		return in.total / float64(in.flows)
	}
	return extreme
}
