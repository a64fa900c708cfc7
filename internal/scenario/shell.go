package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A ShellScenario scenario is one network that stays up, as for a shell. It needs no flows.
type ShellScenario struct {
	Run     Run
	Network *topologies.Network
	// Devices says what runs each link that the model doesn't, by the link's name.
	Devices map[string]string
	// Notes says what the file has that one network can't use.
	Notes []string

	file *File
}

// ShellScenario checks f and returns its network. Flags that ask for several runs are refused.
func (f *File) ShellScenario() (s *ShellScenario, err error) {
	s = &ShellScenario{file: f}
	if err := s.keepOneRun(); err != nil {
		return nil, err
	}
	if len(f.Flows) == 0 {
		err = s.withoutFlows()
	} else {
		err = s.withFlows()
	}
	if err != nil {
		return nil, err
	}
	plan, err := backend.Check(s.Run.Switch, s.Network)
	if err != nil {
		return nil, cmp.Or(f.blameSwitch(err), err)
	}
	s.Devices = map[string]string{}
	for _, l := range plan.Taken() {
		s.Devices[l.Name] = cmp.Or(plan.UserProgram, l.Queue.Name()) + " on " + plan.Name()
	}
	return s, nil
}

func (s *ShellScenario) withFlows() error {
	runs, err := s.file.Runs()
	if err != nil {
		return err
	}
	s.Run = runs[0]
	s.Network, _, err = s.Run.Prepare()
	return err
}

func (s *ShellScenario) keepOneRun() error {
	f := s.file
	if len(f.Queues) > 1 {
		if f.byFlag("queue") {
			return f.at("queue").Wrap(errors.New("a shell has one network, and so one queue; give it once"))
		}
		s.Notes = append(s.Notes, fmt.Sprintf("Of the file's %d queues this is the first, %s; --queue chooses another.", len(f.Queues), f.Queues[0].Name()))
		f.Queues = f.Queues[:1]
	}
	if f.Repeat > 1 {
		s.Notes, f.Repeat = append(s.Notes, "The file's repeat is left out, as a shell has one network."), 0
	}
	if len(f.Sweep) > 0 {
		s.Notes, f.Sweep = append(s.Notes, "The file's sweep is left out, as a shell has one network."), nil
	}
	return nil
}

func (s *ShellScenario) withoutFlows() (err error) {
	f := s.file
	if len(f.Weights) > 0 {
		return f.at("weights").Wrap(errors.New("a weight is of a flow or its slice, and there are no flows; give some"))
	}
	if err := f.yieldToFlags(); err != nil {
		return err
	}
	var q queue.Config
	if len(f.Queues) > 0 {
		q = f.Queues[0]
	}
	shape := cmp.Or[shape](f.Topology, &dumbbell{})
	b := &builder{File: f, traces: map[string]*switches.Trace{}, common: link{settings: f.settings, Queue: q}}
	if err := b.checkApplied(shape.links()); err != nil {
		return err
	}
	// What later traffic will take from f is checked now, with a flow and a network that can't be at fault.
	probe := Run{
		Name: f.Name, Topology: topologies.Dumbbell{}, Flows: []hosts.Flow{hosts.UDP(units.Mbps, 1)},
		Duration: cmp.Or(f.Duration, defaultDuration), Warmup: value(f.Warmup), Interval: f.Interval,
	}
	if _, err := s.withSender(probe.Flows); err != nil {
		return err
	}
	if _, _, err := probe.Prepare(); err != nil {
		return b.locate(err, probe, shape, 0).Wrap(err)
	}
	s.Run = probe
	s.Run.Flows, s.Run.Switch, s.Run.Seed = nil, f.Switch, *cmp.Or(f.Seed, new(uint64(rand.Uint32())))
	if s.Run.Topology, err = shape.topology(b); err != nil {
		return err
	}
	var room []hosts.Flow
	if !declaresPairs(shape) {
		room = make([]hosts.Flow, 2)
	}
	if s.Network, err = s.Run.Topology.Build(room); err != nil {
		return b.locate(err, s.Run, shape, 0).Wrap(err)
	}
	return f.checkAccess(s.Network)
}

func declaresPairs(s shape) bool {
	switch s := s.(type) {
	case *dumbbell:
		return len(s.RTTs) > 0
	case *parkingLot:
		return len(s.Cross) > 0
	case *multiBottleneck:
		return len(s.Pairs) > 0
	}
	return true
}

func (s *ShellScenario) withSender(flows []hosts.Flow) ([]hosts.Flow, error) {
	f := *s.file
	f.Flows = flows
	return f.flows()
}

// Traffic returns the scenario's or, if there are specs, those flows in place of its flows and weights.
func (s *ShellScenario) Traffic(specs []string) (t testbed.Traffic, err error) {
	r := s.Run
	t = testbed.Traffic{Flows: r.Flows, Weights: r.Weights, Duration: r.Duration, Warmup: r.Warmup, Interval: r.Interval}
	if len(specs) == 0 {
		return t, nil
	}
	flows := make([]hosts.Flow, len(specs))
	for i, spec := range specs {
		if err := s.file.codec.Parse(spec, &flows[i]); err != nil {
			return t, fmt.Errorf("flow %d: %w", i+1, err)
		}
	}
	t.Weights = nil
	t.Flows, err = s.withSender(flows)
	return t, err
}

// ParseChange reads a spec such as "rate=5Mbps,loss=1%".
func ParseChange(spec string) (switches.Change, error) {
	var (
		codec options.Codec
		c     change
	)
	err := codec.Parse(spec, &c)
	return c.convert(), err
}

// ChangeOptions lists the keys of a change, with its time if it is timed.
func ChangeOptions(timed bool) []options.Option {
	return slices.DeleteFunc(options.Describe(change{}), func(o options.Option) bool { return !timed && o.Key == "at" })
}

// LossOptions lists the keys of a link's loss.
func LossOptions() []options.Option { return options.Describe(loss{}) }
