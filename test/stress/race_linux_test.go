//go:build stress

package stress

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/kernel"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/cebinae"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/switches/queue/fqcodel"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func inBPF(name string) hosts.Flow { return hosts.Flow{CCA: name, Implementation: "bpf"} }

type bed struct {
	rate    units.Rate
	queue   queue.Config
	backEnd switches.BackEnd
	flows   []hosts.Flow
}

// Each has a rate of its own, so that a frame or a count that strayed into another would show.
var eight = []bed{
	{2 * units.Mbps, cebinae.Config{}, nil, []hosts.Flow{inBPF("vegas"), hosts.TCP("cubic", 2)}},
	{3 * units.Mbps, santa.Config{}, nil, []hosts.Flow{inBPF("vegas"), inBPF("htcp"), {CCA: "copa"}}},
	{4 * units.Mbps, p4air.Config{}, nil, []hosts.Flow{{CCA: "bbr"}, {CCA: "copa"}, {CCA: "vivace"}}},
	{5 * units.Mbps, ahab.Config{}, nil, []hosts.Flow{{CCA: "cubic"}, {CCA: "udp", Rate: units.Mbps, Gaps: hosts.Poisson}}},
	{6 * units.Mbps, fqcodel.Config{}, nil, []hosts.Flow{
		{CCA: "cubic", ECN: true}, {CCA: "reno", Size: 10 * units.KB, Every: 100 * ms},
		{CCA: "reno", Workload: hosts.HTTP, Size: 10 * units.KB, Every: 100 * ms},
		{CCA: "reno", Workload: hosts.OnOff, Size: 10 * units.KB, Every: 100 * ms},
	}},
	{7 * units.Mbps, fairpolicer.Config{Bucket: 100 * units.KB}, nil, []hosts.Flow{
		{CCA: "cubic", Sender: hosts.Iperf3},
		{CCA: "reno", Server: "iperf3 -s -p {port}", Client: "iperf3 -c {addr} -p {port} -t 0"},
	}},
	{8 * units.Mbps, nil, kernel.Config{}, []hosts.Flow{inBPF("westwood"), {CCA: "cubic", Stop: time.Second}}},
	{40 * units.Mbps, nil, userspace.Config{Path: userspace.Merged, Threads: 3}, []hosts.Flow{inBPF("vegas"), hosts.TCP("cubic", 2)}},
}

func (b bed) topology() topologies.Dumbbell {
	return topologies.Dumbbell{Rate: b.rate, RTT: 40 * ms, Buffer: units.Packets(200), Queue: b.queue}
}

func (b bed) check(t *testing.T, res *results.Result) {
	assert.True(t, res.Complete)
	assert.True(t, res.Verdict.OnlyLate(), res.Verdict.Reasons) // the detector slows everything
	assert.Zero(t, res.Verdict.Vanished)
	for _, f := range res.Flows {
		assert.Empty(t, f.Error, f.Name)
		assert.Positive(t, f.Received, f.Name)
	}
	assert.InEpsilon(t, float64(b.rate), float64(res.Links[0].Rate), 1e-6)
	assert.Less(t, float64(res.Summary.Goodput), 1.1*float64(b.rate))
	assert.Greater(t, float64(res.Summary.Goodput), 0.3*float64(b.rate))
}

// exercise runs the traffic while the testbed's other methods are called, and then again
// until Close cuts it short. It calls ready once the network is up.
func (b bed) exercise(t *testing.T, ready func()) {
	network, traffic, err := testbed.Prepare(b.topology(), testbed.Traffic{Duration: 3 * time.Second, Flows: b.flows})
	var tb *testbed.Testbed
	if err == nil {
		tb, err = testbed.Start(t.Context(), network, testbed.Options{Switch: b.backEnd})
	}
	ready()
	if !assert.NoError(t, err) {
		return
	}
	var beside sync.WaitGroup
	defer beside.Wait()
	defer tb.Close()
	dir := t.TempDir()
	res, err := tb.Run(t.Context(), traffic, testbed.RunOptions{Dir: dir, Pcap: true, Progress: func(time.Duration) {
		beside.Go(func() {
			_, err := tb.Hosts()[0].Run(t.Context(), "true")
			assert.NoError(t, err)
			assert.NoError(t, tb.ChangeLink(t.Context(), "s1-s2", switches.Change{Rate: b.rate}))
		})
	}})
	beside.Wait()
	if !assert.NoError(t, err) {
		return
	}
	b.check(t, res)
	assert.NoError(t, res.Save(dir))
	t.Logf("%v from %s: valid %t, %.2f Mbit/s", b.rate, res.Started.Format("05.000"), res.Verdict.Valid, res.Summary.Goodput/units.Mbps)

	traffic.Duration = time.Minute
	_, err = tb.Run(t.Context(), traffic, testbed.RunOptions{Progress: func(time.Duration) {
		beside.Go(func() { assert.NoError(t, tb.Close()) })
		beside.Go(func() {
			_, _ = tb.Hosts()[0].Run(t.Context(), "true") // either may come first
			_ = tb.ChangeLink(t.Context(), "s1-s2", switches.Change{Rate: b.rate})
		})
	}})
	assert.ErrorContains(t, err, "closed")
}

func TestEightInOneProcess(t *testing.T) {
	testbedtest.Require(t, "iperf3")
	var up, all sync.WaitGroup
	up.Add(len(eight))
	for _, b := range eight {
		all.Go(func() { b.exercise(t, func() { up.Done(); up.Wait() }) })
	}
	all.Wait()
}

func TestEightInSeveralProcesses(t *testing.T) {
	const variable = "FAIRBED_TEST_BED"
	testbedtest.Require(t, "iperf3")
	var i int
	if _, err := fmt.Sscan(os.Getenv(variable), &i); err == nil {
		eight[i].exercise(t, func() {
			// Each says that it is up by closing one pipe, and starts when another is closed.
			os.NewFile(3, "up").Close()
			_, _ = os.Stdin.Read(make([]byte, 1))
		})
		return
	}
	allUp, up, err := os.Pipe()
	require.NoError(t, err)
	defer allUp.Close()
	started, start, err := os.Pipe()
	require.NoError(t, err)
	defer started.Close()
	var all sync.WaitGroup
	for i := range eight {
		output, err := os.Create(t.TempDir() + "/output")
		require.NoError(t, err)
		defer output.Close()
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		cmd.Env, cmd.ExtraFiles = append(os.Environ(), fmt.Sprint(variable, "=", i)), []*os.File{up}
		cmd.Stdin, cmd.Stdout, cmd.Stderr = started, output, output
		require.NoError(t, cmd.Start())
		all.Go(func() {
			err := cmd.Wait()
			text, _ := os.ReadFile(output.Name())
			if assert.NoError(t, err, "%s", text) {
				t.Logf("%s", regexp.MustCompile(`\S+ from .*`).Find(text))
			}
		})
	}
	up.Close()
	_, _ = allUp.Read(make([]byte, 1))
	start.Close()
	all.Wait()
}

func TestEightInASweep(t *testing.T) {
	testbedtest.Require(t)
	b := bed{rate: units.Mbps, queue: cebinae.Config{}, flows: []hosts.Flow{inBPF("vegas"), {CCA: "cubic"}}}
	sweep := experiments.Sweep{Repeat: 8, Scenario: func(experiments.Point) experiments.Scenario {
		topology := b.topology()
		topology.RTT = 200 * ms // so that few are tried again for lateness
		return experiments.Scenario{Topology: topology, Flows: b.flows, Duration: 10 * time.Second}
	}}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	outcomes, err := sweep.Run(ctx, experiments.SweepOptions{Dir: t.TempDir(), Parallel: 8, Progress: func(int, int, time.Duration) {}})
	require.NoError(t, err)
	company := 0
	for _, res := range append(outcomes[0].Valid, outcomes[0].Invalid...) {
		b.check(t, res)
		company = max(company, res.SharedWith)
	}
	assert.Equal(t, 7, company)
	t.Logf("%d valid, %d invalid", len(outcomes[0].Valid), len(outcomes[0].Invalid))
}
