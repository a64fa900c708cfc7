//go:build accuracy

package agreement

import (
	"flag"
	"fmt"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/linux/guest/guesttest"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

var (
	clockRate = flag.String("clock-rate", "50Mbps", "the rate at which the two clocks are compared, which the real one must hold")
	together  = flag.Int("together", 4, "how many cells run side by side on the real clock")
)

// TestTheClocksAgree has the real clock as its reference, at a rate at which nothing is merged.
func TestTheClocksAgree(t *testing.T) {
	testbedtest.Require(t)
	guesttest.Kernel(t)
	require.Positive(t, *seeds, "-seeds")
	require.Positive(t, *together, "-together")
	cells := chooseCells(t, *clockRate)
	for seed := 1; seed <= *seeds; seed++ {
		onReal := runAll(t.Context(), cells, results.RealClock, seed, *together)
		onVirtual := runAll(t.Context(), cells, results.VirtualClock, seed, runtime.NumCPU())
		for i, c := range cells {
			if onReal[i] != nil && onVirtual[i] != nil {
				c.add(onReal[i], onVirtual[i])
			}
		}
	}

	fmt.Println("| Cell | Jain, real | Jain, virtual | Delay (ms), real | Delay (ms), virtual | Outcome |\n|---|---|---|---|---|---|")
	tally := map[outcome]int{}
	for _, c := range cells {
		c.outcome = noVerdict
		if len(c.jain.reference) > 0 {
			c.outcome = judge(c.jain, c.delay)
		}
		tally[c.outcome]++
		fmt.Println(c.row())
	}
	fmt.Printf("\nOf %d cells, %d agree, %d are within spread, %d differ and %d have no valid run.\n",
		len(cells), tally[agrees], tally[withinSpread], tally[differs], tally[noVerdict])
	assert.Zero(t, tally[differs], "cells that differ")
	assert.Zero(t, tally[noVerdict], "cells with no valid run")
}
