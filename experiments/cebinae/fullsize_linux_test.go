//go:build accuracy

package cebinae

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/linux/guest/guesttest"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

func TestTheVirtualClockHoldsEveryRowOfTable2(t *testing.T) {
	guesttest.Kernel(t)
	for _, row := range rows {
		for _, p := range row.setup().points(paper.Full, row.prefix(), twoQueues) {
			t.Run(p.Name, func(t *testing.T) {
				t.Parallel()
				s := p.Scenario
				s.Clock, s.Seed, s.Duration, s.Warmup = results.VirtualClock, 1, 3*time.Second, time.Second
				res, err := experiments.Run(t.Context(), s, experiments.Options{})
				require.NoError(t, err)
				assert.True(t, res.Verdict.Valid, res.Verdict.Reasons)
				assert.Equal(t, 1, res.Delivery.MergedMax)
				fmt.Printf("row %s: %d flows, %.0f of %.0f Mbit/s, Jain's index %.3f, in %.0f s\n",
					p.Name, len(res.Flows), res.Summary.Goodput/units.Mbps, row.mbps, res.Summary.Jain, res.Timing.Wall)
			})
		}
	}
}
