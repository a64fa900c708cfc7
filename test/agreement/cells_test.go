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
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

var (
	duration = flag.Duration("duration", 6*time.Second, "length of each run")
	warmup   = flag.Duration("warmup", 2*time.Second, "the start that averages leave out")
	filter   = flag.String("cells", "", "a regular expression that chooses cells by their names, RATE/MIX/QUEUE")
	seeds    = flag.Int("seeds", 3, "the most runs that a cell gets on each clock")
)

const (
	ms = time.Millisecond
	// noVerdict is the outcome of a cell with a run that was invalid twice.
	noVerdict outcome = "no valid run"
)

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
	scenario experiments.Scenario

	jain, delay metric
	outcome     outcome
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
				c := &cell{name: text + "/" + m.name + "/" + q.Name(), scenario: experiments.Scenario{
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
func (c *cell) run(ctx context.Context, clock results.Clock, seed int) *results.Result {
	s := c.scenario
	s.Clock, s.Seed = clock, uint64(seed)
	for range 2 {
		res, err := experiments.Run(ctx, s, experiments.Options{})
		switch {
		case err != nil:
			fmt.Printf("  %s: a %s run failed: %v\n", c.name, clock, err)
		case res.Verdict.Valid:
			return res
		default:
			fmt.Printf("  %s: a %s run is invalid: %s\n", c.name, clock, strings.Join(res.Verdict.Reasons, "; "))
		}
	}
	return nil
}

// runAll makes one run of each cell, so many at a time.
func runAll(ctx context.Context, cells []*cell, clock results.Clock, seed, together int) []*results.Result {
	var running errgroup.Group
	running.SetLimit(together)
	all := make([]*results.Result, len(cells))
	for i, c := range cells {
		running.Go(func() error {
			all[i] = c.run(ctx, clock, seed)
			return nil
		})
	}
	_ = running.Wait() // a run that fails has no result
	return all
}

// add notes a pair of runs.
func (c *cell) add(reference, tested *results.Result) {
	c.jain.add(reference.Summary.Jain, tested.Summary.Jain)
	c.delay.add(float64(reference.Summary.QueueDelayMean), float64(tested.Summary.QueueDelayMean))
}

func (m *metric) add(reference, tested float64) {
	m.reference, m.tested = append(m.reference, reference), append(m.tested, tested)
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

// row returns the cell's line of a table, with more columns before its outcome.
func (c *cell) row(more ...string) string {
	columns := []string{c.name, summarise(c.jain.reference), summarise(c.jain.tested), summarise(c.delay.reference), summarise(c.delay.tested)}
	return "| " + strings.Join(slices.Concat(columns, more, []string{string(c.outcome)}), " | ") + " |"
}
