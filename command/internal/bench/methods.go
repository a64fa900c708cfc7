package bench

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/units"
)

// A Reading is one system's value for a figure.
type Reading struct {
	System System `json:"system"`
	// Value is nil unless the median run is valid.
	Value *float64 `json:"value"`
	// Valid is how many of the Runs were valid.
	Valid int `json:"valid_runs"`
	Runs  int `json:"runs"`
	// Note says more about the median run, or why there is no value.
	Note string `json:"note"`
}

// read takes a value from the median run of s.
func read(s *Series, by cost, value func(Sample) float64) (Reading, Sample) {
	m := s.median(by)
	r := Reading{System: s.Workload.System, Runs: len(s.Samples), Valid: s.count(func(s Sample) bool { return s.Valid })}
	r.Note = strings.Join(m.Reasons, "; ")
	switch {
	case m.Absent:
		r.Runs = 0
	case m.Valid:
		r.Value, r.Note = new(value(m)), describe(s.Workload, m)
	}
	return r, m
}

func timeFor(runs int, workloads ...Workload) (d time.Duration) {
	for _, w := range workloads {
		d += time.Duration(runs) * w.expected()
	}
	return d
}

// A search finds the highest of its levels at which the network is held: see minHeldShare.
type search struct {
	levels   []float64
	start    float64
	workload func(level float64) Workload
}

func (m search) measure(b *benchmark) (Reading, *Reading) {
	own := m.highestHeld(b, m.workload)
	return own, new(m.highestHeld(b, func(level float64) Workload { return overBridges(m.workload(level)) }))
}

func (m search) highestHeld(b *benchmark, workload func(float64) Workload) Reading {
	workloads := stats.Each(m.levels, workload)
	i := b.highest(workloads, slices.Index(m.levels, m.start))
	r, _ := read(b.seriesOf(workloads[max(i, 0)]), shortfall, func(Sample) float64 { return m.levels[max(i, 0)] })
	switch {
	case i < 0:
		r.Value, r.Note = nil, fmt.Sprintf("not even %v is held: %s", m.levels[0], r.Note)
	case i+1 == len(workloads):
		r.Note += "; no more was tried"
	default:
		next, _ := read(b.seriesOf(workloads[i+1]), shortfall, shortfall)
		r.Note += fmt.Sprintf("; %v is not held (%d of %d runs valid): %s", m.levels[i+1], next.Valid, next.Runs, next.Note)
	}
	return r
}

func (m search) expected(runs int) time.Duration {
	// The level that holds, most runs of the level that doesn't, and one run during the search.
	return timeFor(runs+runs/2+2, m.workload(m.start), overBridges(m.workload(m.start)))
}

// comparison reads one value from a workload and from its peer.
type comparison struct {
	own, peer Workload
	by        cost
	value     func(Sample) float64
}

func (m comparison) measure(b *benchmark) (Reading, *Reading) {
	own, _ := read(b.all(m.own), m.by, m.value)
	peer, _ := read(b.all(m.peer), m.by, m.value)
	return own, &peer
}

func (m comparison) expected(runs int) time.Duration { return timeFor(runs, m.own, m.peer) }

func goodput(w Workload) method {
	return comparison{w, overBridges(w), shortfall, func(s Sample) float64 { return 100 * s.Share }}
}

func cpu(w Workload) method {
	used := func(s Sample) float64 { return 100 * s.CPU }
	return comparison{w, overBridges(w), used, used}
}

// longestStall is the most that the switch or a packet was late in a workload.
type longestStall Workload

func (m longestStall) measure(b *benchmark) (Reading, *Reading) {
	stall := func(s Sample) float64 { return float64(s.Stall) }
	r, _ := read(b.all(Workload(m)), stall, stall)
	return r, nil
}

func (m longestStall) expected(runs int) time.Duration { return timeFor(runs, Workload(m)) }

func setupTime(s Sample) float64 { return float64(s.Setup) }

// setup is the time until a workload's traffic starts, beside the time that Mininet takes to build as many hosts.
type setup Workload

func (m setup) both() comparison {
	return comparison{Workload(m), Workload{System: Mininet, Hosts: m.Hosts}, setupTime, setupTime}
}

func (m setup) measure(b *benchmark) (Reading, *Reading) {
	own, peer := m.both().measure(b)
	if own.Value != nil {
		own.Note = ""
		if peer.Value != nil {
			own.Note, peer.Note = fmt.Sprintf("%.0f times faster than Mininet", *peer.Value / *own.Value), ""
		}
	}
	return own, peer
}

func (m setup) expected(runs int) time.Duration { return m.both().expected(runs) }

// memory is the peak memory of a workload's process.
type memory Workload

func megabytes(s Sample) float64 { return float64(s.Memory) / float64(units.MB) }

func (m memory) measure(b *benchmark) (Reading, *Reading) {
	r, median := read(b.all(Workload(m)), megabytes, megabytes)
	if r.Value != nil {
		r.Note = fmt.Sprintf("%d MB before the report; %s", median.MemoryBeforeReport/units.MB, r.Note)
	}
	return r, nil
}

func (m memory) expected(runs int) time.Duration { return timeFor(runs, Workload(m)) }

// growth is the most that any of some costs grows from a small workload to a large workload.
type growth struct {
	small, large Workload
	costs        []namedCost
}

// A namedCost has a format for its two values.
type namedCost struct {
	format string
	cost   cost
}

var (
	costsOfARun = []namedCost{
		{"time %.2f to %.2f s", func(s Sample) float64 { return float64(s.Wall) }},
		{"CPU time %.2f to %.2f s", func(s Sample) float64 { return float64(s.CPUTime) }},
		{"memory %.0f to %.0f MB", megabytes},
	}
	costOfSetup = []namedCost{{"%.3f to %.3f s", setupTime}}
)

func (m growth) measure(b *benchmark) (Reading, *Reading) {
	small, large := b.all(m.small), b.all(m.large)
	var (
		r         Reading
		maxGrowth float64
		notes     []string
	)
	for _, c := range m.costs {
		from, _ := read(small, c.cost, c.cost)
		to, _ := read(large, c.cost, c.cost)
		r = Reading{System: Fairbed, Valid: from.Valid + to.Valid, Runs: from.Runs + to.Runs}
		for _, end := range []Reading{from, to} {
			if end.Value == nil {
				r.Note = end.Note
				return r, nil
			}
		}
		maxGrowth, notes = max(maxGrowth, *to.Value / *from.Value), append(notes, fmt.Sprintf(c.format, *from.Value, *to.Value))
	}
	r.Value, r.Note = &maxGrowth, strings.Join(notes, ", ")
	return r, nil
}

func (m growth) expected(runs int) time.Duration { return timeFor(runs, m.small, m.large) }
