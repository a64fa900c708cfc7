// Package experiments runs whole scenarios: it builds the network, runs the
// traffic, takes the network down and keeps the result in a folder.
//
// A [Scenario] is plain data. Write one in Go, or [Load] it from the YAML that
// the fairbed command reads. [Run] makes one run of it, and a [Sweep] many, over
// the values of some parameters. For a network that stays up between runs, or that
// carries your own programs, use package testbed.
//
// The packages below this one hold the papers' experiments, for "fairbed paper". They
// have nothing for another program to call.
package experiments

import (
	"context"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A Scenario is one run. It needs a topology, a flow and a duration.
type Scenario struct {
	// Name tells the run apart from those that it is compared with; runs of one
	// name count as repeats. It defaults to the name of the bottlenecks' queue.
	Name     string
	Topology topologies.Topology
	Flows    []hosts.Flow
	Duration time.Duration
	// Warmup is the start that averages leave out.
	Warmup time.Duration
	// Interval is the time between samples. It defaults as in testbed.Traffic.
	Interval time.Duration
	// Weights sets the weights of slices, and changes the weights of flows.
	Weights []hosts.Reweight
	// Seed settles the random choices of the links, the queues and the workloads.
	Seed uint64
	// Switch runs the bottlenecks. Nil means the userspace switch.
	Switch switches.BackEnd
	// TCP has the TCP settings of all hosts. A flow's own settings take their place.
	TCP *hosts.TCPSettings

	// Clock is the real one by default. With [results.VirtualClock] the run takes place in a guest kernel, where
	// any rate is valid and a seed always gives the same result. The first such run builds that kernel, which
	// takes minutes. The guest starts this program again, and makes the run before main begins; a queue of your
	// own needs [GuestMain].
	Clock results.Clock
	// The rest is for the virtual clock. Kernel is a name from "fairbed kernel list", or a kernel's file.
	Kernel string
	// HostJitter is as in testbed.Options.
	HostJitter *time.Duration
	// Memory is the guest's. By default it follows from the run's rate, buffers and flows.
	Memory units.Size
}

// GuestMain lets scenarios on the virtual clock use queues of your own. Call it first in main or TestMain.
// It returns at once, except in the copy of the program that a guest starts: there it makes one run and exits.
//
// A scenario's queue travels to the guest as its name and its options with an opt tag. Those are set on a
// copy of the Config given here, and a scenario that this would change is refused.
func GuestMain(queues ...queue.Config) { scenario.GuestMain(queues) }

// An InputError is a mistake in a scenario or in its options. It is found before
// anything starts.
type InputError struct{ Err error }

func (e *InputError) Error() string { return e.Err.Error() }

// Unwrap returns e.Err.
func (e *InputError) Unwrap() error { return e.Err }

// Check reports, as an [*InputError], why s can't run on this machine. It builds
// no network.
func (s Scenario) Check() error {
	if _, err := scenario.Run(s).Check(context.Background()); err != nil {
		return &InputError{err}
	}
	return nil
}

// Save writes s, with every default resolved, as scenario.yaml in dir, which it
// makes if need be. Copies of the traces and BPF objects that s uses go beside
// it. Save replaces no file.
func (s Scenario) Save(dir string) error {
	checked, err := scenario.Run(s).Check(context.Background())
	if err != nil {
		return &InputError{err}
	}
	record, err := checked.Record()
	if err != nil {
		return &InputError{err}
	}
	if err := files.MkdirAll(dir); err != nil {
		return err
	}
	return record.Save(dir)
}
