package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/topologies"
)

const (
	// MostRuns is the limit on the runs of one command or sweep.
	MostRuns        = 10_000
	defaultDuration = 10 * time.Second
)

// A Run has the fields of experiments.Scenario, and converts to it.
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
}

// Prepare makes every check that needs no network, as [testbed.Prepare] does.
func (r Run) Prepare() (*topologies.Network, testbed.Traffic, error) {
	if r.Name != "" {
		if err := names.Check(r.Name); err != nil {
			return nil, testbed.Traffic{}, fmt.Errorf("the run: %w", err)
		}
	}
	network, traffic, err := testbed.Prepare(r.Topology, testbed.Traffic{
		Flows: r.Flows, Duration: r.Duration, Warmup: r.Warmup, Interval: r.Interval, Weights: r.Weights,
	})
	if err != nil {
		return nil, traffic, err
	}
	plan, err := backend.Check(r.Switch, network)
	if err == nil {
		err = plan.CheckFlows(network, traffic.Flows, traffic.Weights)
	}
	if err != nil {
		return nil, traffic, err
	}
	// A testbed may go on to longer runs, but this network ends with its only one.
	for _, e := range network.Edges() {
		for _, c := range e.Link.Changes {
			if c.At >= traffic.Duration {
				return nil, traffic, fmt.Errorf("link %s: the change at %v %w in a run of %v; make it earlier, or run for longer", e.Name(), c.At, errNeverHappens, traffic.Duration)
			}
		}
	}
	return network, traffic, nil
}

var errNeverHappens = errors.New("would never happen")

// Runs checks f and returns its runs: each queue in turn, and that as often as
// it is repeated, so that a change in the machine's load touches all queues
// alike. The runs of one repeat share a seed. Those of a sweep are as from [File.Points].
func (f *File) Runs() (runs []Run, _ error) {
	if len(f.Sweep) > 0 {
		points, err := f.Points()
		for _, p := range points {
			runs = append(runs, p.Run)
		}
		return runs, err
	}
	queues := f.Queues
	if len(queues) == 0 {
		queues = []queue.Config{nil}
	}
	repeats := cmp.Or(f.Repeat, 1)
	switch {
	case repeats < 1:
		return nil, f.at("repeat").Wrap(fmt.Errorf("can't repeat %d times; give 1 or more", repeats))
	case repeats > MostRuns/len(queues):
		return nil, f.at("repeat").Wrap(fmt.Errorf("that makes more than the limit of %d runs", MostRuns))
	}
	if err := f.yieldToFlags(); err != nil {
		return nil, err
	}
	first, err := f.firstRepeat(queues, map[string]*switches.Trace{})
	if err != nil {
		return nil, err
	}
	seed := uint64(rand.Uint32())
	if f.Seed != nil {
		seed = *f.Seed
	}
	for _, seed := range Seeds(seed, repeats) {
		for _, r := range first {
			r.Seed = seed
			runs = append(runs, r)
		}
	}
	return runs, nil
}

// Seeds starts with the seed itself. The others are drawn, not counted up, so
// that repeats from seeds 1 and 2 share none. They are exact in a float64,
// which is how many programs read JSON.
func Seeds(seed uint64, n int) []uint64 {
	list, source := []uint64{seed}, rand.NewPCG(seed, 0)
	for len(list) < n {
		if next := source.Uint64() >> 11; !slices.Contains(list, next) {
			list = append(list, next)
		}
	}
	return list
}

func (f *File) firstRepeat(queues []queue.Config, traces map[string]*switches.Trace) (runs []Run, err error) {
	flows, err := f.flows()
	if err != nil {
		return nil, err
	}
	shape := cmp.Or[shape](f.Topology, &dumbbell{})
	b := &builder{File: f, traces: traces}
	for i, q := range queues {
		b.common = link{settings: f.settings, Queue: q}
		if err := b.checkApplied(shape.links()); err != nil {
			return nil, err
		}
		r := Run{Flows: flows, Duration: cmp.Or(f.Duration, defaultDuration), Warmup: value(f.Warmup), Interval: f.Interval, Weights: f.Weights, Switch: f.Switch}
		if r.Name, err = f.nameRun(q, runs); err != nil {
			return nil, f.Origin.Item("queue", i).Wrap(err)
		}
		if r.Topology, err = shape.topology(b); err != nil {
			return nil, err
		}
		network, _, err := r.Prepare()
		if refusal := f.blameSwitch(err); refusal != nil {
			return nil, refusal
		}
		if err != nil {
			return nil, b.locate(err, r, shape, i).Wrap(err)
		}
		if err := f.checkAccess(network); err != nil {
			return nil, err
		}
		if plan, _ := backend.Check(r.Switch, network); plan.UserProgram != "" { // Prepare has checked it
			r.Name = cmp.Or(f.Name, plan.UserProgram)
		}
		runs = append(runs, r)
	}
	return runs, nil
}

// flows returns f's, with the default sender.
func (f *File) flows() ([]hosts.Flow, error) {
	if len(f.Flows) == 0 {
		return nil, f.at("flows").Wrap(errors.New(`no flows; give one, as with --flow cubic, or "flows: [cubic]" in a scenario file`))
	}
	flows := slices.Clone(f.Flows)
	if f.Sender == "" {
		return flows, nil
	}
	var known []string
	for _, s := range hosts.Senders() {
		known = append(known, string(s))
		if !options.Same(string(s), string(f.Sender)) {
			continue
		}
		// The authors' programs are for their own algorithms, and leave the rivals be.
		some := s == hosts.Upstream && slices.ContainsFunc(flows, takesUpstream)
		for i := range flows {
			if !impliesSender(flows[i]) && (!some || takesUpstream(flows[i])) {
				flows[i].Sender = cmp.Or(flows[i].Sender, s)
			}
		}
		return flows, nil
	}
	return nil, f.at("sender").Wrap(fmt.Errorf("no sender %q; %s (fairbed list senders)", f.Sender, names.Suggest(string(f.Sender), known)))
}

// impliesSender reports whether a flow's options, such as commands, settle its sender.
func impliesSender(f hosts.Flow) bool {
	resolved, _ := f.Resolve() // a fault is reported later, with its line
	return resolved.Sender != hosts.Builtin
}

func takesUpstream(f hosts.Flow) bool {
	_, err := hosts.Flow{CCA: f.CCA, Sender: hosts.Upstream}.Resolve()
	return err == nil && f.Sender == ""
}

// nameRun puts a queue's options in its run's name, since runs of one name are
// averaged as repeats.
func (f *File) nameRun(q queue.Config, earlier []Run) (string, error) {
	if q == nil || len(f.Queues) == 1 && f.Name != "" {
		return f.Name, nil
	}
	spec, err := options.Format(q)
	if err != nil || names.Check(f.Name+" "+spec) != nil {
		spec = fmt.Sprintf("%s #%d", q.Name(), len(earlier)+1)
	}
	name := strings.TrimSpace(f.Name + " " + spec)
	if slices.ContainsFunc(earlier, func(r Run) bool { return r.Name == name }) {
		return "", fmt.Errorf("the queue %s is given twice; to run it again, use repeat", spec)
	}
	return name, nil
}
