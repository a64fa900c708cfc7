//go:build accuracy && linux

package accuracy

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/internal/stats/fct"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

// Five runs may miss much of the spread of competing flows, so a disagreement with them is checked against moreIdleRuns more.
const idleRuns, moreIdleRuns, busyRuns, busyLoops = 5, 15, 3, 3

// loadScenarios have a sender of each kind, and rates and RTTs on both sides of what the machine can hold.
var loadScenarios = []struct{ name, text string }{
	{"Cubic, 100 Mbit/s, 20 ms", "rate: 100Mbps\nrtt: 20ms\nflows: ['cubic,n=4']"},
	{"Cubic and BBR under `fq_codel`", "rate: 50Mbps\nrtt: 40ms\nqueue: fq_codel\nflows: [cubic, bbr]"},
	{"Cubic, 1 Gbit/s, 10 ms", "rate: 1Gbps\nrtt: 10ms\nflows: ['cubic,n=4']"},
	{"Reno, 250 Mbit/s, 100 µs", "rate: 250Mbps\nrtt: 100us\nflows: [reno]"},
	{"Transfers of 10 KB, 2 ms", "rate: 100Mbps\nrtt: 2ms\nbuffer: 1000p\nflows: ['cubic,size=10KB,every=10ms,gaps=constant']"},
	{"Web pages, 100 ms", "rate: 20Mbps\nrtt: 100ms\nflows: ['cubic,workload=http,size=30KB,every=50ms']"},
	{"On-off bursts, 40 ms", "rate: 20Mbps\nrtt: 40ms\nflows: ['cubic,workload=onoff,size=50KB,every=100ms']"},
	{"UDP at 90%, 10 packets of buffer", "rate: 20Mbps\nrtt: 100ms\nbuffer: 10p\nflows: ['udp,rate=18Mbps']"},
	{"Copa, 40 ms", "rate: 20Mbps\nrtt: 40ms\nflows: ['copa,n=2']"},
	{"Cubic from iperf3, 40 ms", "rate: 50Mbps\nrtt: 40ms\nflows: ['cubic,n=2,sender=iperf3']"},
}

// loadMetrics are compared between idle and busy runs.
var loadMetrics = append(slices.Clone(stats.Summary), stats.RunMetric{
	Name: "99th percentile of completion", Unit: stats.Millis,
	Of: func(r *results.Result) float64 { return fct.Estimate(r.Series.Transfers).Quantile(0.99) },
})

// A run beside busy loops must be invalid, have a warning, or agree with the idle runs. All runs have one seed, so only the machine differs.
func TestABusyMachineGivesNoWrongNumberWithoutAWarning(t *testing.T) {
	testbedtest.Require(t, "iperf3")
	for _, c := range loadScenarios {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "scenario.yaml")
			require.NoError(t, os.WriteFile(path, []byte("seed: 1\nduration: 4s\nwarmup: 1s\n"+c.text), 0o600))
			list, err := experiments.Load(path)
			require.NoError(t, err)
			idle := repeat(t, list[0], idleRuns, 0)
			busy := repeat(t, list[0], busyRuns, busyLoops)
			if disagreements(busy, idle) != nil {
				t.Logf("against %d idle runs: %q", idleRuns, disagreements(busy, idle))
				idle = append(idle, repeat(t, list[0], moreIdleRuns, 0)...)
			}
			fmt.Printf("| %s | %s | %s |\n", c.name, outcomes(idle), outcomes(busy))
			assert.Empty(t, disagreements(busy, idle))
		})
	}
}

// repeat runs a scenario several times, beside some processes that spin.
func repeat(t *testing.T, s experiments.Scenario, runs, loops int) (all []*results.Result) {
	t.Helper()
	for range loops {
		loop := exec.CommandContext(t.Context(), "sh", "-c", "while :; do :; done")
		require.NoError(t, loop.Start())
		defer func() {
			assert.NoError(t, loop.Process.Kill())
			_ = loop.Wait() // it was killed
		}()
	}
	for range runs {
		res, err := experiments.Run(t.Context(), s, experiments.Options{})
		require.NoError(t, err)
		all = append(all, res)
	}
	return all
}

// outcomes counts the runs that have no code, and lists the codes of the others.
func outcomes(runs []*results.Result) string {
	var clean int
	var codes []results.Code
	for _, r := range runs {
		if codes = append(codes, r.Verdict.Codes...); len(r.Verdict.Codes) == 0 {
			clean++
		}
	}
	return fmt.Sprintf("%d of %d %v", clean, len(runs), stats.Unique(codes))
}

// disagreements compares each busy run that has no code with the valid idle runs. A value may lie outside their
// range by as much as the range is wide, or by 1% if that is more.
func disagreements(busy, idle []*results.Result) (found []string) {
	idle = slices.DeleteFunc(slices.Clone(idle), func(r *results.Result) bool { return !r.Verdict.Valid })
	for _, r := range busy {
		if len(r.Verdict.Codes) > 0 {
			continue
		}
		if len(idle) == 0 {
			return []string{"no idle run was valid"}
		}
		for _, m := range loadMetrics {
			values, got := stats.Each(idle, m.Shown), m.Shown(r)
			low, high := slices.Min(values), slices.Max(values)
			if margin := max(high-low, 0.01*high); got < low-margin || got > high+margin {
				found = append(found, fmt.Sprintf("%s is %.4g when busy, and %.4g to %.4g when idle", m.Name, got, low, high))
			}
		}
	}
	return found
}
