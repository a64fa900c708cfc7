package bench

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/switches/userspace"
)

// minHeldShare is the share of the ideal goodput at which a network counts as held.
const minHeldShare = 0.95

// A Series is every run of one workload, in the order made.
type Series struct {
	Workload Workload `json:"point"`
	Samples  []Sample `json:"runs"`
}

// A cost ranks runs: less is better.
type cost func(Sample) float64

func shortfall(s Sample) float64 { return -s.Share }

func held(s Sample) bool { return s.Valid && s.Share >= minHeldShare }

// median returns the middle run, or the worse of the middle two. Invalid runs rank
// below all valid runs, so the median is valid only if most runs are.
func (s *Series) median(of cost) Sample {
	ranked := slices.Clone(s.Samples)
	slices.SortStableFunc(ranked, func(a, b Sample) int {
		switch {
		case a.Valid == b.Valid:
			return cmp.Compare(of(a), of(b))
		case a.Valid:
			return -1
		}
		return 1
	})
	return ranked[len(ranked)/2]
}

func (s *Series) count(is func(Sample) bool) (n int) {
	for _, sample := range s.Samples {
		if is(sample) {
			n++
		}
	}
	return n
}

// A benchmark makes the runs of one suite. Figures that need the same workload share its runs.
type benchmark struct {
	ctx      context.Context
	run      Runner
	runs     int
	path     userspace.Path
	progress io.Writer

	series []*Series
	figure string // the figure being measured
}

func (b *benchmark) seriesOf(w Workload) *Series {
	if w.System == Fairbed && !w.virtual() && !w.Kernel {
		w.Path = b.path
	}
	for _, s := range b.series {
		if reflect.DeepEqual(s.Workload, w) {
			return s
		}
	}
	b.series = append(b.series, &Series{Workload: w})
	return b.series[len(b.series)-1]
}

// runOnce adds a run to s. Once the benchmark is interrupted it adds invalid samples without
// running anything, and the figure is thrown away.
func (b *benchmark) runOnce(s *Series) {
	var sample Sample
	if b.ctx.Err() == nil {
		sample = b.run(b.ctx, s.Workload)
	}
	s.Samples = append(s.Samples, sample)
	if b.ctx.Err() != nil {
		return
	}
	outcome := describe(s.Workload, sample)
	if !sample.Valid {
		outcome = strings.Join(sample.Reasons, "; ")
		if !sample.Absent {
			outcome = "invalid: " + outcome
		}
	}
	fmt.Fprintf(b.progress, "%s: %v, run %d: %s\n", b.figure, s.Workload, len(s.Samples), outcome)
}

// all makes the remaining runs of w, and returns its series.
func (b *benchmark) all(w Workload) *Series { return b.repeat(w, b.runs) }

// repeat runs w until it has a number of runs, and returns its series.
func (b *benchmark) repeat(w Workload, runs int) *Series {
	s := b.seriesOf(w)
	for len(s.Samples) < runs && s.count(func(s Sample) bool { return s.Absent }) == 0 {
		b.runOnce(s)
	}
	return s
}

// holds runs w until its median run is known to fall short, or it has all its runs.
func (b *benchmark) holds(w Workload) bool {
	s := b.seriesOf(w)
	for 2*(len(s.Samples)-s.count(held)) < b.runs {
		if len(s.Samples) == b.runs {
			return true
		}
		b.runOnce(s)
	}
	return false
}

// highest searches levels of rising difficulty for a level that holds while the next doesn't,
// and returns its index or -1. Single runs from start find about where that is. They
// settle nothing: the answer and the level above it are both judged on their medians.
func (b *benchmark) highest(levels []Workload, start int) int {
	promising := func(i int) bool {
		s := b.seriesOf(levels[i])
		if len(s.Samples) == 0 {
			b.runOnce(s)
		}
		return held(s.Samples[0])
	}
	i := start
	for i > 0 && !promising(i) {
		i--
	}
	for i+1 < len(levels) && promising(i) && promising(i+1) {
		i++
	}
	for i >= 0 && !b.holds(levels[i]) {
		i--
	}
	for i >= 0 && i+1 < len(levels) && b.holds(levels[i+1]) {
		i++
	}
	return i
}

// describe summarises a run.
func describe(w Workload, s Sample) string {
	if w.System == Mininet || w.Graph != nil {
		return fmt.Sprintf("set up in %.2f s", s.Setup)
	}
	if w.virtual() {
		return fmt.Sprintf("%.1f%% of ideal goodput, Jain's index %.3f, %.1f s of CPU time, %.1f s of real time", 100*s.Share, s.Jain, s.CPUTime, s.Wall)
	}
	text := fmt.Sprintf("%.1f%% of ideal goodput, %.0f%% of a core", 100*s.Share, 100*s.CPU)
	if w.System == Fairbed {
		text += fmt.Sprintf(", p99 lateness %.2f ms, longest stall %.1f ms, %.1f segments a frame", s.Lateness, s.Stall, s.MergedMean)
	}
	return text
}
