//go:build bmv2 && linux

package bmv2_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/dev/conformance"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/bmv2"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

var slow = topologies.Dumbbell{Rate: 4 * units.Mbps, RTT: 60 * time.Millisecond, Buffer: units.Packets(40)}

func start(t *testing.T, b switches.BackEnd, topo topologies.Topology, traffic testbed.Traffic) (*testbed.Testbed, testbed.Traffic) {
	t.Helper()
	testbedtest.Require(t, "simple_switch")
	network, traffic, err := testbed.Prepare(topo, traffic)
	require.NoError(t, err)
	bed, err := testbed.Start(t.Context(), network, testbed.Options{Switch: b})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, bed.Close()) })
	return bed, traffic
}

// measure allows a verdict that blames the machine's noise, and logs it.
func measure(t *testing.T, b switches.BackEnd, topo topologies.Topology, traffic testbed.Traffic) *results.Result {
	t.Helper()
	bed, traffic := start(t, b, topo, traffic)
	res := conformance.Measure(t, bed, traffic)
	require.NoError(t, bed.Close())
	return res
}

func lasting(d time.Duration, flows ...hosts.Flow) testbed.Traffic {
	return testbed.Traffic{Duration: d, Warmup: d / 4, Flows: flows}
}

// states returns one line of a series.
func states(t *testing.T, res *results.Result, series, label string) (line []results.StateSample) {
	t.Helper()
	for _, s := range res.Series.States {
		if s.Series == series && s.Label == label {
			line = append(line, s)
		}
	}
	require.NotEmpty(t, line, "%s of %q", series, label)
	return line
}

func highest(line []results.StateSample) (most float64) {
	for _, s := range line {
		most = max(most, s.Value)
	}
	return most
}

func TestConformance(t *testing.T) {
	testbedtest.Require(t, "simple_switch")
	conformance.Run(t, bmv2.Config{}, conformance.Options{})
}

func TestRate(t *testing.T) {
	for _, q := range []queue.Config{fifo.Config{}, ahab.Config{}, p4air.Config{}} {
		for _, rate := range []units.Rate{10 * units.Mbps, 50 * units.Mbps} {
			t.Run(fmt.Sprint(q.Name(), "/", rate), func(t *testing.T) {
				topo := topologies.Dumbbell{Rate: rate, RTT: 40 * time.Millisecond, Queue: q}
				res := measure(t, bmv2.Config{}, topo, lasting(6*time.Second, hosts.TCP("cubic", 8)))
				t.Logf("valid %t, throughput %.2f%% of the rate, least RTT %.2f ms, set-up %.2f s",
					res.Verdict.Valid, 100*res.Links[0].Utilization, res.Flows[0].RTTMin, res.Timing.Setup)
				assert.InEpsilon(t, 1, res.Links[0].Utilization, 0.05)
			})
		}
	}
}

func TestTheQueueFormsInsideAndFollowsTheRate(t *testing.T) {
	topo := slow
	topo.Changes = []switches.Change{{At: time.Second, Rate: slow.Rate / 2}}
	// Packets that are queued at a change would keep their times.
	traffic := lasting(5*time.Second, hosts.Flow{CCA: "udp", Rate: slow.Rate, Start: 1500 * time.Millisecond})
	traffic.Warmup = 2 * time.Second
	res := measure(t, bmv2.Config{}, topo, traffic)
	assert.InDelta(t, 39, highest(states(t, res, "deq_qdepth", "")), 1)
	assert.InEpsilon(t, float64(slow.Rate/2), float64(res.Links[0].Throughput), 0.05)
}

func TestARateBeyondReachIsInvalid(t *testing.T) {
	topo := topologies.Dumbbell{Rate: 500 * units.Mbps, RTT: 40 * time.Millisecond, Queue: ahab.Config{}}
	bed, traffic := start(t, bmv2.Config{}, topo, lasting(2*time.Second, hosts.UDP(topo.Rate, 1)))
	res, err := bed.Run(t.Context(), traffic, testbed.RunOptions{})
	require.NoError(t, err)
	t.Logf("%v got through: %q", res.Links[0].Throughput, res.Verdict.Reasons)
	assert.False(t, res.Verdict.Valid)
	assert.Contains(t, strings.Join(res.Verdict.Reasons, "\n"), "the switch bmv2 on link s1-s2")
}

// signalled runs traffic, and calls act with the switch's process id after a second.
func signalled(t *testing.T, c bmv2.Config, traffic testbed.Traffic, act func(pid int)) (*results.Result, error) {
	pidFile := filepath.Join(t.TempDir(), "pid")
	testbedtest.Require(t, "simple_switch")
	program, err := exec.LookPath("simple_switch")
	require.NoError(t, err)
	t.Setenv("PID_FILE", pidFile)
	t.Setenv("PROGRAM", program)
	// It runs in a PID namespace, but /proc is the machine's.
	onPath(t, map[string]string{"simple_switch": `read -r pid _ </proc/self/stat; echo $pid >"$PID_FILE"; exec "$PROGRAM" "$@"`})
	bed, traffic := start(t, c, slow, traffic)
	text, err := os.ReadFile(pidFile)
	require.NoError(t, err)
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	require.NoError(t, err)
	var once sync.Once
	return bed.Run(t.Context(), traffic, testbed.RunOptions{Progress: func(elapsed time.Duration) {
		if elapsed > time.Second {
			once.Do(func() { go act(pid) })
		}
	}})
}

func TestASwitchThatDiesLeavesWhatWasMeasured(t *testing.T) {
	res, err := signalled(t, bmv2.Config{}, lasting(4*time.Second, hosts.TCP("reno", 1)), func(pid int) { _ = syscall.Kill(pid, syscall.SIGKILL) })
	require.ErrorContains(t, err, "simple_switch ended (signal: killed)")
	require.NotNil(t, res)
	assert.False(t, res.Complete)
	assert.Positive(t, res.Flows[0].Received)
}

func stall(pid int) {
	_ = syscall.Kill(pid, syscall.SIGSTOP)
	time.Sleep(time.Second)
	_ = syscall.Kill(pid, syscall.SIGCONT)
}

func TestASwitchThatStallsPastTheEndIsInvalid(t *testing.T) {
	// The ring holds all of this flow, and no register is read.
	res, err := signalled(t, bmv2.Config{Program: compiled(t, "fifo")}, lasting(1600*time.Millisecond, hosts.UDP(slow.Rate/2, 1)), stall)
	require.NoError(t, err)
	assert.Contains(t, res.Verdict.Codes, results.CodeDeviceStalled)
}

func TestASwitchThatStallsIsInvalid(t *testing.T) {
	// In a second, this flow overfills the switch's ring.
	res, err := signalled(t, bmv2.Config{}, lasting(3*time.Second, hosts.UDP(8*slow.Rate, 1)), stall)
	require.NoError(t, err)
	t.Logf("%q", res.Verdict.Reasons)
	assert.Subset(t, res.Verdict.Codes, []results.Code{results.CodeDeviceLost, results.CodeDeviceStalled})
}

func TestSmallPacketsAreInvalid(t *testing.T) {
	// A flow from the far side puts its ACKs in the queue.
	bed, _ := start(t, bmv2.Config{}, slow, lasting(time.Second, hosts.TCP("reno", 1)))
	res, err := bed.Run(t.Context(), lasting(3*time.Second, hosts.Flow{CCA: "reno", From: "h1", To: "r1"}, hosts.Flow{CCA: "reno", From: "r1", To: "h1"}), testbed.RunOptions{})
	require.NoError(t, err)
	assert.Contains(t, res.Verdict.Codes, results.CodeDevicePadding)
}

var step = bmv2.Config{Program: "../../examples/bmv2/step.p4", Entries: "../../examples/bmv2/step.txt", Registers: []string{"depth"}}

func checkStep(t *testing.T, c bmv2.Config) {
	res := measure(t, c, slow, lasting(4*time.Second, hosts.Flow{CCA: "reno", ECN: true}))
	assert.Equal(t, "step", res.Queue)
	assert.Positive(t, res.Links[0].Marks)
	assert.Greater(t, highest(states(t, res, "depth", "0")), 5.0)
	assert.Contains(t, res.Environment.Programs, "simple_switch")
	assert.Contains(t, res.Environment.Programs, "p4c-bm2-ss")
}

func checkP4Error(t *testing.T, c bmv2.Config) {
	c.Program = write(t, t.TempDir(), "it's $(wrong).p4", "#include <core.p4>\nconst bit<8> x = y;\n")
	assert.ErrorContains(t, check(c, link(t, slow.Rate, fifo.Config{})), "it's $(wrong).p4(2)")
}

func TestOwnProgram(t *testing.T) {
	testbedtest.Require(t, "simple_switch", "p4c-bm2-ss")
	checkStep(t, step)
	checkP4Error(t, bmv2.Config{})
}

func TestTheExampleRuns(t *testing.T) {
	testbedtest.Require(t, "simple_switch", "p4c-bm2-ss")
	f := scenario.New(scenario.Parts{Switches: []switches.BackEnd{bmv2.Config{}}})
	require.NoError(t, f.Read(exampleScenario))
	runs, err := f.Runs(t.Context())
	require.NoError(t, err)
	res := measure(t, runs[0].Switch, runs[0].Topology, lasting(runs[0].Duration, runs[0].Flows...))
	assert.Equal(t, "step", res.Queue)
	assert.Positive(t, res.Links[0].Marks)
}

func TestEveryCommandReachesTheSwitch(t *testing.T) {
	testbedtest.Require(t, "simple_switch", "p4c-bm2-ss")
	c := bmv2.Config{Program: "testdata/commands.p4", Entries: "testdata/commands.txt", Registers: []string{"hits"}}
	res := measure(t, c, slow, lasting(time.Second, hosts.UDP(slow.Rate/4, 1)))
	for cell, name := range []string{"register_write", "lpm", "ternary and range", "default", "red meter", "mirror", "cleared"} {
		assert.Equal(t, float64(cell+1), highest(states(t, res, "hits", strconv.Itoa(cell))), name)
	}

	c.Entries = write(t, t.TempDir(), "twice.txt", strings.Repeat("table_add prefixes hit 10.0.0.0/8 => 1 2\n", 2))
	_, err := testbed.Start(t.Context(), slow, testbed.Options{Switch: c})
	assert.ErrorContains(t, err, "twice.txt:2: simple_switch refuses: the table has that entry already")
}
