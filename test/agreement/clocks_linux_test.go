//go:build accuracy

package agreement

import (
	"flag"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/fairbed/fairbed/internal/linux/guest/guesttest"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

var (
	clockRate = flag.String("clock-rate", "50Mbps", "the rate at which the two clocks are compared, which the real one must hold")
	seeds     = flag.Int("seeds", 3, "how many runs each cell gets on each clock")
)

// TestTheClocksAgree judges as TestMergedAgreesWithReference does, with the real clock as the reference. Guests
// would disturb the real clock, so all of its runs come first.
func TestTheClocksAgree(t *testing.T) {
	testbedtest.Require(t)
	guesttest.Kernel(t)
	require.Positive(t, *seeds, "-seeds")
	cells := chooseCells(t, *clockRate)
	runs := map[results.Clock][]*results.Result{}
	for _, clock := range []results.Clock{results.RealClock, results.VirtualClock} {
		var running errgroup.Group
		running.SetLimit(map[results.Clock]int{results.RealClock: *together, results.VirtualClock: runtime.NumCPU()}[clock])
		all := make([]*results.Result, len(cells)**seeds)
		for i := range all {
			c, seed := *cells[i%len(cells)], 1+i/len(cells)
			c.scenario.Clock = clock
			running.Go(func() error {
				all[i] = c.run(t.Context(), userspace.Tuned, seed)
				return nil
			})
		}
		require.NoError(t, running.Wait())
		runs[clock] = all
	}

	fmt.Println("| Cell | Jain, real | Jain, virtual | Delay (ms), real | Delay (ms), virtual | Outcome |\n|---|---|---|---|---|---|")
	tally := map[outcome]int{}
	for i, c := range cells {
		for ; i < len(runs[results.RealClock]); i += len(cells) {
			onReal, onVirtual := runs[results.RealClock][i], runs[results.VirtualClock][i]
			if onReal != nil && onVirtual != nil {
				c.jain.add(onReal.Summary.Jain, onVirtual.Summary.Jain)
				c.delay.add(float64(onReal.Summary.QueueDelayMean), float64(onVirtual.Summary.QueueDelayMean))
			}
		}
		c.outcome = noVerdict
		if len(c.jain.reference) > 0 {
			c.outcome = judge(c.jain, c.delay)
		}
		tally[c.outcome]++
		fmt.Println("|", strings.Join([]string{
			c.name, summarise(c.jain.reference), summarise(c.jain.merged), summarise(c.delay.reference), summarise(c.delay.merged), string(c.outcome),
		}, " | "), "|")
	}
	fmt.Printf("\nOf %d cells, %d agree, %d are within spread, %d differ and %d have no valid run.\n",
		len(cells), tally[agrees], tally[withinSpread], tally[differs], tally[noVerdict])
	assert.Zero(t, tally[differs], "cells that differ")
	assert.Zero(t, tally[noVerdict], "cells with no valid run")
}
