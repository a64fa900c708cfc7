//go:build accuracy && linux

package agreement

import (
	"context"
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/cebinae"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/fqcodel"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

var (
	rates    = flag.String("rates", "100Mbps,500Mbps", "the bottleneck's rates; the last should be the highest that the reference path holds")
	duration = flag.Duration("duration", 6*time.Second, "length of each run")
	warmup   = flag.Duration("warmup", 2*time.Second, "the start that averages leave out")
	filter   = flag.String("cells", "", "a regular expression that chooses cells by their names, RATE/MIX/QUEUE")
	together = flag.Int("together", 4, "how many cells run side by side at 100 Mbit/s or less")
)

const (
	ms        = time.Millisecond
	mostPairs = 3
	// noVerdict is the outcome of a cell with a run that was invalid twice.
	noVerdict outcome = "no valid run"
)

const rule = `A cell gets one pair of runs, reference and merged, with one seed. It agrees if Jain's index differs by
at most %v, and the mean queueing delay by at most %v%% of the reference's. A cell that misses gets two more
pairs, and is judged on the medians of all three. It is within spread if each median that still misses
differs by no more than the reference's range, its largest value less its smallest. An invalid run is
repeated once; if it is invalid again, the cell fails. Each run lasts %v, with a warm-up of %v.

`

type mix struct {
	name   string
	rtt    time.Duration
	buffer units.Buffer
	flows  []hosts.Flow
}

// The first mix is row 18 of Cebinae's Table 2, whose small windows careless merging
// upsets. The others have windows large enough to be merged.
var mixes = []mix{
	{"64vegas-1reno", 10 * ms, units.Packets(850), []hosts.Flow{hosts.TCP("vegas", 64), hosts.TCP("reno", 1)}},
	{"4cubic", 20 * ms, units.BDP(2), []hosts.Flow{hosts.TCP("cubic", 4)}},
	{"2cubic-1bbr", 20 * ms, units.BDP(2), []hosts.Flow{hosts.TCP("cubic", 2), hosts.TCP("bbr", 1)}},
	{"3vegas-1cubic", 20 * ms, units.BDP(1), []hosts.Flow{hosts.TCP("vegas", 3), hosts.TCP("cubic", 1)}},
	{"4reno-2rtts", 20 * ms, units.BDP(1), []hosts.Flow{{CCA: "reno", N: 2, RTT: 10 * ms}, {CCA: "reno", N: 2, RTT: 20 * ms}}},
}

var queues = []queue.Config{
	fifo.Config{}, fqcodel.Config{}, cebinae.Config{}, fairpolicer.Config{}, ahab.Config{}, santa.Config{}, p4air.Config{},
}

// A cell is one scenario, and what its runs gave.
type cell struct {
	name     string
	rate     units.Rate
	scenario experiments.Scenario

	jain, delay metric
	// merging has the mean segments in a frame, for each run of the merged path.
	merging []float64
	invalid int
	outcome outcome
}

func chooseCells(t *testing.T, rates string) (cells []*cell) {
	t.Helper()
	wanted, err := regexp.Compile(*filter)
	require.NoError(t, err, "-cells")
	for text := range strings.SplitSeq(rates, ",") {
		rate, err := units.ParseRate(text)
		require.NoError(t, err, "-rates")
		for _, m := range mixes {
			for _, q := range queues {
				// The default bucket holds seconds of traffic, which would pass unpoliced.
				if _, policer := q.(fairpolicer.Config); policer {
					q = fairpolicer.Config{Bucket: 4 * rate.In(m.rtt)}
				}
				c := &cell{name: text + "/" + m.name + "/" + q.Name(), rate: rate, scenario: experiments.Scenario{
					Topology: topologies.Dumbbell{Rate: rate, RTT: m.rtt, Buffer: m.buffer, Queue: q},
					Flows:    m.flows, Duration: *duration, Warmup: *warmup,
				}}
				if wanted.MatchString(c.name) {
					require.NoError(t, c.scenario.Check(), c.name)
					cells = append(cells, c)
				}
			}
		}
	}
	require.NotEmpty(t, cells, "-cells %q chooses nothing", *filter)
	return cells
}

// run returns a valid run, or nil after two that weren't.
func (c *cell) run(ctx context.Context, path userspace.Path, seed int) *results.Result {
	s := c.scenario
	s.Switch, s.Seed = userspace.Config{Path: path}, uint64(seed)
	for range 2 {
		res, err := experiments.Run(ctx, s, experiments.Options{})
		switch {
		case err != nil:
			fmt.Printf("  %s: a %s run failed: %v\n", c.name, path, err)
		case res.Verdict.Valid:
			return res
		default:
			fmt.Printf("  %s: a %s run is invalid: %s\n", c.name, path, strings.Join(res.Verdict.Reasons, "; "))
		}
		c.invalid++
	}
	return nil
}

func (c *cell) measure(ctx context.Context) outcome {
	for pair := 1; pair <= mostPairs; pair++ {
		reference := c.run(ctx, userspace.Reference, pair)
		if reference == nil {
			return noVerdict
		}
		merged := c.run(ctx, userspace.Merged, pair)
		if merged == nil {
			return noVerdict
		}
		c.jain.add(reference.Summary.Jain, merged.Summary.Jain)
		c.delay.add(float64(reference.Summary.QueueDelayMean), float64(merged.Summary.QueueDelayMean))
		c.merging = append(c.merging, merged.Delivery.MergedMean)
		if pair == 1 && judge(c.jain, c.delay) == agrees {
			break
		}
	}
	return judge(c.jain, c.delay)
}

func (m *metric) add(reference, merged float64) {
	m.reference, m.merged = append(m.reference, reference), append(m.merged, merged)
}

// summarise gives the median of values, and the range of several.
func summarise(values []float64) string {
	switch len(values) {
	case 0:
		return "-"
	case 1:
		return fmt.Sprintf("%.3f", values[0])
	}
	return fmt.Sprintf("%.3f (%.3f to %.3f)", median(values), slices.Min(values), slices.Max(values))
}

const heading = `| Cell | Jain, reference | Jain, merged | Delay (ms), reference | Delay (ms), merged | Segments a frame | Pairs | Invalid runs | Outcome |
|---|---|---|---|---|---|---|---|---|`

func (c *cell) row() string {
	return fmt.Sprintf("| %s | %s | %s | %s | %s | %s | %d | %d | %s |", c.name, summarise(c.jain.reference), summarise(c.jain.merged),
		summarise(c.delay.reference), summarise(c.delay.merged), summarise(c.merging), len(c.merging), c.invalid, c.outcome)
}

func TestMergedAgreesWithReference(t *testing.T) {
	testbedtest.Require(t)
	require.Positive(t, *together, "-together")
	cells := chooseCells(t, *rates)
	fmt.Printf(rule, jainWithin, 100*delayWithin, *duration, *warmup)
	fmt.Println(heading)
	for _, slow := range []bool{true, false} {
		var running errgroup.Group
		running.SetLimit(1)
		if slow {
			running.SetLimit(*together)
		}
		for _, c := range cells {
			if (c.rate <= 100*units.Mbps) == slow {
				running.Go(func() error {
					c.outcome = c.measure(t.Context())
					_, err := fmt.Println(c.row())
					return err
				})
			}
		}
		require.NoError(t, running.Wait())
	}

	fmt.Printf("\n%s\n", heading)
	tally, merging := map[outcome]int{}, 0
	for _, c := range cells {
		fmt.Println(c.row())
		tally[c.outcome]++
		if len(c.merging) > 0 && median(c.merging) >= 1.5 {
			merging++
		}
	}
	fmt.Printf("\nOf %d cells, %d agree, %d are within spread, %d differ and %d have no valid run. In %d, a frame had 1.5 segments or more.\n",
		len(cells), tally[agrees], tally[withinSpread], tally[differs], tally[noVerdict], merging)
	assert.Zero(t, tally[differs], "cells that differ")
	assert.Zero(t, tally[noVerdict], "cells with no valid run")
	if *filter == "" {
		assert.Positive(t, merging, "hardly anything was merged, so agreeing shows nothing")
	}
}
