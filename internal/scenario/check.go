package scenario

import (
	"context"
	"fmt"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/samples"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A Run has the fields of experiments.Scenario, which documents them. Each type converts to the
// other, so the compiler keeps them alike.
type Run struct {
	Name     string
	Topology topologies.Topology
	Flows    []hosts.Flow
	Duration time.Duration
	Warmup   time.Duration
	Interval time.Duration
	Weights  []hosts.Reweight
	Seed     uint64
	Switch   switches.BackEnd
	TCP      *hosts.TCPSettings

	Clock      results.Clock
	Kernel     string
	HostJitter *time.Duration
	Memory     units.Size
}

func (r Run) traffic() testbed.Traffic {
	return testbed.Traffic{Flows: r.Flows, Duration: r.Duration, Warmup: r.Warmup, Interval: r.Interval, Weights: r.Weights}
}

// Options returns the options of the run's testbed.
func (r Run) Options() testbed.Options {
	return testbed.Options{Seed: r.Seed, Switch: r.Switch, Clock: r.Clock, HostJitter: r.HostJitter, TCP: r.TCP}
}

// A Checked run has passed every check that needs no live network, and keeps what the checks worked out.
// Its name and seed may still be set.
type Checked struct {
	Run
	Network *topologies.Network
	// Traffic has its defaults resolved, and its flows named and placed.
	Traffic testbed.Traffic
	Devices backend.Plan
	// inGuest says that the run will get a guest of its own, as this process is not on the virtual clock.
	inGuest bool
}

// Check is the one way to a [Checked] run. An error carries the path of the field at fault.
func (r Run) Check(ctx context.Context) (c Checked, err error) {
	if r.Name != "" {
		if err := names.Check(r.Name); err != nil {
			return c, field.At(fmt.Errorf("the run: %w", err), "name")
		}
	}
	c.Run = r
	if err := c.checkClock(); err != nil {
		return c, err
	}
	if c.Network, c.Traffic, err = c.Options().Prepare(ctx, r.Topology, r.traffic()); err != nil {
		return c, err
	}
	if err := c.checkTCP(); err != nil {
		return c, err
	}
	if err := c.checkSwitch(); err != nil {
		return c, err
	}
	if err := c.samples().Check(); err != nil {
		return c, err
	}
	if err := c.checkForGuest(); err != nil {
		return c, err
	}
	if err := c.Devices.CheckFlows(c.Network, c.Traffic.Flows, c.Traffic.Weights); err != nil {
		return c, field.At(err, "switch")
	}
	// A testbed may go on to longer runs, but this network ends with its only run.
	for i, e := range c.Network.Edges() {
		for _, change := range e.Link.Changes {
			if change.At >= r.Duration {
				return c, field.Item(lateChangeError{e.Name(), change.At, r.Duration}, "links", i)
			}
		}
	}
	return c, nil
}

func (c Checked) samples() samples.Run {
	return samples.Run{Network: c.Network, Flows: c.Traffic.Flows, Duration: c.Duration, Interval: c.Traffic.Interval, DeviceValues: c.Devices.Published}
}

func (c *Checked) checkSwitch() (err error) {
	check := backend.Check
	if c.inGuest {
		check = backend.CheckForGuest
	}
	c.Devices, err = check(c.Switch, c.Network)
	if field.PathOf(err) == nil {
		err = field.At(err, "switch")
	}
	return err
}

type lateChangeError struct {
	link         string
	at, duration time.Duration
}

func (e lateChangeError) Error() string {
	return fmt.Sprintf("link %s: the change at %v would never happen in a run of %v; make it earlier, or run for longer", e.link, e.at, e.duration)
}
