//go:build upstream

package upstream

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

const (
	runs             = 3
	duration, warmup = 20 * time.Second, 5 * time.Second
	rate             = 20 * units.Mbps
	mostPointsApart  = 15
)

// TestCompare prints the table in docs/copa-vivace.md. The authors' programs must be
// on PATH.
func TestCompare(t *testing.T) {
	fmt.Println("| Algorithm | Scenario | Sender | Share, % | Cubic's share, % | Queueing, ms | Valid runs |\n|---|---|---|---|---|---|---|")
	for _, algorithm := range []struct{ cca, program string }{{"copa", "sender"}, {"vivace", "pccclient"}} {
		for _, scenario := range []struct {
			name   string
			rivals []hosts.Flow
			loss   float64
		}{
			{"alone", nil, 0},
			{"against Cubic", []hosts.Flow{{CCA: "cubic"}}, 0},
			{"against Cubic, 1% loss", []hosts.Flow{{CCA: "cubic"}}, 0.01},
		} {
			t.Run(algorithm.cca+"/"+scenario.name, func(t *testing.T) {
				testbedtest.Require(t, algorithm.program)
				topology := topologies.Dumbbell{Rate: rate, RTT: 40 * time.Millisecond, Buffer: units.BDP(1), Loss: switches.Loss{Random: scenario.loss}}
				var shares []float64
				for _, sender := range []hosts.Sender{hosts.Builtin, hosts.Upstream} {
					all := repeat(t, topology, append([]hosts.Flow{{CCA: algorithm.cca, Sender: sender}}, scenario.rivals...))
					share, row := summarise(t, all)
					fmt.Printf("| %s | %s | %s | %s |\n", algorithm.cca, scenario.name, sender, row)
					shares = append(shares, share)
				}
				assert.InDelta(t, shares[1], shares[0], mostPointsApart)
			})
		}
	}
}

// repeat runs builtin flows side by side. Each of the authors' programs takes a core.
func repeat(t *testing.T, topology topologies.Topology, flows []hosts.Flow) []*results.Result {
	t.Helper()
	network, traffic, err := testbed.Prepare(topology, testbed.Traffic{Duration: duration, Warmup: warmup, Flows: flows})
	require.NoError(t, err)
	var group errgroup.Group
	if flows[0].Sender == hosts.Upstream {
		group.SetLimit(1)
	}
	all := make([]*results.Result, runs)
	for i := range all {
		group.Go(func() error {
			bed, err := testbed.Start(t.Context(), network, testbed.Options{Seed: uint64(i + 1)})
			if err != nil {
				return err
			}
			defer bed.Close()
			all[i], err = bed.Run(t.Context(), traffic, testbed.RunOptions{})
			return err
		})
	}
	require.NoError(t, group.Wait())
	return all
}

// summarise returns the first flow's median share of the link, and the table's cells.
// An invalid run fails the test, and is counted all the same.
func summarise(t *testing.T, all []*results.Result) (share float64, cells string) {
	t.Helper()
	var shares, rivals, delays []float64
	valid := 0
	for _, res := range all {
		if assert.Empty(t, res.Verdict.Reasons) {
			valid++
		}
		shares, delays = append(shares, float64(100*res.Flows[0].Goodput/rate)), append(delays, float64(res.Flows[0].QueueDelayMean))
		if len(res.Flows) > 1 {
			rivals = append(rivals, float64(100*res.Flows[1].Goodput/rate))
		}
	}
	cells = strings.Join([]string{spread(shares), spread(rivals), spread(delays), fmt.Sprintf("%d of %d", valid, runs)}, " | ")
	return shares[runs/2], cells
}

// spread sorts values, and prints their median and range.
func spread(values []float64) string {
	slices.Sort(values)
	if len(values) == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f (%.1f–%.1f)", values[len(values)/2], values[0], values[len(values)-1])
}
