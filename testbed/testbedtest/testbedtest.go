// Package testbedtest gives a Go test a running network in one call, and cleans up
// after it. Each testbed is a world of its own, so tests may be parallel.
//
//	func TestFairness(t *testing.T) {
//		topo := topologies.Dumbbell{Rate: 10 * units.Mbps, Queue: fq.Config{}}
//		res := testbedtest.Run(t, topo, 10*time.Second, hosts.TCP("cubic", 1), hosts.TCP("bbr", 1))
//		assert.Greater(t, res.Summary.Jain, 0.9)
//	}
//
// Plain go test will do, with no root and no TestMain: see package [testbed].
// A test that lacks a privilege or a program is skipped, and says which. Where the
// environment variable CI is set it fails instead, since nobody would see the skip.
package testbedtest

import (
	"errors"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/topologies"
)

// Require skips the test unless this process can run a testbed, and the given
// programs are on PATH.
func Require(tb testing.TB, programs ...string) {
	tb.Helper()
	err := namespace.Probe()
	if err != nil && !errors.Is(err, namespace.ErrPrivilege) && !errors.Is(err, errors.ErrUnsupported) {
		tb.Fatal(err)
	}
	for _, program := range programs {
		if err == nil {
			_, err = exec.LookPath(program)
		}
	}
	if err != nil {
		skip(tb, err)
	}
}

func skip(tb testing.TB, why error) {
	tb.Helper()
	if ci := os.Getenv("CI"); ci != "" && ci != "false" && ci != "0" {
		tb.Fatalf("can't run, and CI is set: %v", why)
	}
	tb.Skip(why)
}

// stop ends a test whose flows could not run.
func stop(tb testing.TB, err error) {
	tb.Helper()
	if errors.Is(err, tcpcc.ErrNotPermitted) {
		skip(tb, err)
	}
	tb.Fatal(err)
}

// A Testbed is a running network that belongs to a test. Its methods fail the test
// where the embedded testbed's methods return an error.
type Testbed struct {
	*testbed.Testbed
	t testing.TB
}

// Start starts a network, which is closed when the test ends.
func Start(tb testing.TB, topology topologies.Topology) *Testbed {
	tb.Helper()
	Require(tb)
	bed, err := testbed.Start(tb.Context(), topology, testbed.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := bed.Close(); err != nil {
			tb.Error(err)
		}
	})
	return &Testbed{bed, tb}
}

// Run starts a network with room for the flows, and runs them as [Testbed.Run] does.
func Run(tb testing.TB, topology topologies.Topology, duration time.Duration, flows ...hosts.Flow) *results.Result {
	tb.Helper()
	Require(tb)
	network, traffic, err := testbed.Prepare(topology, testbed.Traffic{Duration: duration, Flows: flows})
	if err != nil {
		stop(tb, err)
	}
	return Start(tb, network).Run(traffic)
}

// Host returns the host with a name.
func (b *Testbed) Host(name string) *hosts.Host {
	b.t.Helper()
	host, err := b.Testbed.Host(name)
	if err != nil {
		b.t.Fatal(err)
	}
	return host
}

// Run sends traffic. An invalid verdict fails the test, as its numbers prove nothing, and warnings are logged.
// If the test has failed when it ends, the results are kept, and it logs where.
func (b *Testbed) Run(traffic testbed.Traffic) *results.Result {
	b.t.Helper()
	res := b.Measure(traffic)
	reasons, warnings := stats.Findings(res.Verdict)
	for _, reason := range reasons {
		b.t.Errorf("the run is invalid: %s", reason)
	}
	for _, warning := range warnings {
		b.t.Logf("warning: %s", warning)
	}
	return res
}

// Measure is Run for a test that judges the verdict itself.
func (b *Testbed) Measure(traffic testbed.Traffic) *results.Result {
	b.t.Helper()
	dir, err := files.MkdirTemp("", "fairbed-*-"+names.File(os.Getpid(), b.t.Name())) // it may outlive the test
	if err != nil {
		b.t.Fatal(err)
	}
	res, err := b.Testbed.Run(b.t.Context(), traffic, testbed.RunOptions{Dir: dir})
	b.t.Cleanup(func() { b.keep(res, dir) })
	if err != nil {
		stop(b.t, err)
	}
	return res
}

func (b *Testbed) keep(res *results.Result, dir string) {
	if res == nil || !b.t.Failed() {
		_ = os.RemoveAll(dir) // a leftover in the temporary folder fails no test
		return
	}
	if err := res.Save(dir); err != nil {
		b.t.Error(err)
		return
	}
	b.t.Logf("the results are kept; see them with: fairbed report %s", dir)
}
