//go:build accuracy

package agreement

import (
	"flag"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/linux/guest/guesttest"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

var rates = flag.String("rates", "1Gbps,5Gbps", "the rates at which merged delivery is compared with the virtual clock")

const (
	// warned is the outcome of a cell that differs, and whose runs on the real clock all say that they may.
	warned outcome = "differs, with a warning"
	// notHeld is the outcome of a cell that is invalid on the real clock. Such a run gives no figure.
	notHeld outcome = "invalid on the real clock"
)

const rule = `A cell gets one pair of runs with one seed: on the real clock, which merges, and on the virtual clock, which doesn't.
It agrees if Jain's index differs by at most %v, and the mean queueing delay by at most %v%% of the virtual clock's.
A cell that misses gets %d pairs, and is judged on their medians. It is within spread if each median that still misses
differs by no more than the virtual clock's range, its largest value less its smallest. A cell that differs fails, unless
all its runs on the real clock have the warning %s. An invalid run is repeated once. Each run lasts %v, with a warm-up of %v.

`

// TestMergingAgreesWithTheVirtualClock makes one run at a time on the real clock, and none beside a guest.
func TestMergingAgreesWithTheVirtualClock(t *testing.T) {
	testbedtest.Require(t)
	guesttest.Kernel(t)
	require.Positive(t, *seeds, "-seeds")
	cells := chooseCells(t, *rates)
	fmt.Printf(rule, jainWithin, 100*delayWithin, *seeds, results.CodeMergedDelivery, *duration, *warmup)
	merging, unwarned := map[*cell][]float64{}, map[*cell]bool{}
	open := slices.Clone(cells)
	for seed := 1; seed <= *seeds; seed++ {
		var held []*cell
		var onReal []*results.Result
		for i, res := range runAll(t.Context(), open, results.RealClock, seed, 1) {
			if res != nil {
				held, onReal = append(held, open[i]), append(onReal, res)
			} else if seed == 1 {
				open[i].outcome = notHeld
			}
		}
		for i, onVirtual := range runAll(t.Context(), held, results.VirtualClock, seed, runtime.NumCPU()) {
			c := held[i]
			if onVirtual == nil {
				c.outcome = noVerdict
				continue
			}
			c.add(onVirtual, onReal[i])
			c.outcome = judge(c.jain, c.delay)
			merging[c] = append(merging[c], onReal[i].Delivery.MergedMean)
			unwarned[c] = unwarned[c] || !onReal[i].Verdict.Has(results.CodeMergedDelivery)
		}
		open = slices.DeleteFunc(open, func(c *cell) bool {
			return c.outcome == notHeld || c.outcome == noVerdict || seed == 1 && c.outcome == agrees
		})
	}

	fmt.Println("| Cell | Jain, virtual | Jain, real | Delay (ms), virtual | Delay (ms), real | Segments a frame | Outcome |\n|---|---|---|---|---|---|---|")
	tally, merged := map[outcome]int{}, 0
	for _, c := range cells {
		if c.outcome == differs && !unwarned[c] {
			c.outcome = warned
		}
		tally[c.outcome]++
		if len(merging[c]) > 0 && median(merging[c]) >= 1.5 {
			merged++
		}
		fmt.Println(c.row(summarise(merging[c])))
	}
	fmt.Printf("\nOf %d cells, %d agree, %d are within spread, %d differ with a warning and %d without, and %d are invalid on the real clock. "+
		"In %d, a frame had 1.5 segments or more.\n", len(cells), tally[agrees], tally[withinSpread], tally[warned], tally[differs], tally[notHeld], merged)
	assert.Zero(t, tally[differs], "cells that differ without a warning")
	assert.Zero(t, tally[noVerdict], "cells with no valid run on the virtual clock")
	if *filter == "" {
		assert.Positive(t, merged, "hardly anything was merged, so agreeing shows nothing")
	}
}
