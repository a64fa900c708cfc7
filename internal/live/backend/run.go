package backend

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"time"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/sealed"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
)

// endWithin bounds the collecting of a device's counters, and that of its files.
const endWithin = time.Minute

// Traffic is what the devices are told of a run.
type Traffic struct {
	datapath.RecordingPlan
	// Paths has one element for each of the plan's flows.
	Paths []Path
	Dir   string
}

// A Path is a flow's two hosts, and the links from one to the other.
type Path struct {
	From, To netip.Addr
	Links    []int
}

// A Run is the devices' part in one run.
type Run struct {
	devices *Devices
	traffic Traffic
	parts   []*part
}

// A part is one device's.
type part struct {
	*running
	run           device.Run
	before, after device.Counters
	counted       bool // after was read
	states        []results.StateSample
}

// Begin comes before the traffic. After an error there is no need for End.
func (d *Devices) Begin(ctx context.Context, t Traffic) (*Run, error) {
	if err := d.Err(); err != nil {
		return nil, err
	}
	r := &Run{devices: d, traffic: t}
	for _, running := range d.all {
		p := &part{running: running, run: device.Run{
			Duration: t.Duration, Dir: t.Dir, Stem: "link-" + names.File(running.edge+1, running.link.Name), Classes: t.classes(running.edge, 0),
		}}
		r.parts = append(r.parts, p)
		p.Lock()
		err := p.Begin(ctx, p.run)
		if err == nil {
			p.before, err = p.Counters(ctx)
		}
		p.Unlock()
		if err != nil {
			return nil, errors.Join(d.plan.fault(p.link.Name, err), r.End(ctx))
		}
	}
	return r, nil
}

// Tasks returns what must go on beside traffic that started at origin. Each returns once ctx
// has ended, and after the call that it is in. A failure is the device's.
func (r *Run) Tasks(ctx context.Context, sw *datapath.Switch, origin time.Time) (tasks []func()) {
	for _, p := range r.parts {
		call := func(f func(context.Context) error) bool {
			p.Lock()
			defer p.Unlock()
			// A call that was cut off might leave the device's connection useless.
			err := f(r.devices.alive)
			if err != nil {
				r.devices.fail(r.devices.plan.fault(p.link.Name, p.explain(err)))
			}
			return err == nil
		}
		if publisher, ok := p.Device.(device.Publisher); ok {
			tasks = append(tasks, func() { r.publish(ctx, p, publisher, sw, origin, call) })
		}
		if classifier, ok := p.Device.(device.Classifier); ok {
			tasks = append(tasks, func() { r.classify(ctx, p, classifier, origin, call) })
		}
	}
	return tasks
}

// A caller makes one call on a device, and reports whether it went well.
type caller func(func(context.Context) error) bool

// explain prefers a device's own last words to the broken connection that its death caused.
func (p *part) explain(err error) error {
	const grace = 500 * time.Millisecond
	if p.Done() == nil {
		return err
	}
	select {
	case <-p.Done():
		return p.Err()
	case <-time.After(grace):
		return err
	}
}

func (r *Run) publish(ctx context.Context, p *part, publisher device.Publisher, sw *datapath.Switch, origin time.Time, call caller) {
	interval := r.traffic.Interval
	for at := interval; at <= r.traffic.Duration && sched.SleepUntil(ctx, origin.Add(at)); at += interval {
		// An interval that a slow device has skipped gets no sample, rather than a stale one.
		at = min(max(at, time.Since(origin).Truncate(interval)), r.traffic.Duration)
		flows, err := sw.Crossings(p.edge)
		if err != nil || !call(func(ctx context.Context) error { return publisher.Publish(ctx, sample{sealed.Impl{}, p, at, flows}) }) {
			return
		}
	}
}

func (r *Run) classify(ctx context.Context, p *part, classifier device.Classifier, origin time.Time, call caller) {
	for _, at := range r.traffic.reweighings() {
		classes := r.traffic.classes(p.edge, at)
		if !sched.SleepUntil(ctx, origin.Add(at)) || !call(func(ctx context.Context) error { return classifier.Classify(ctx, classes) }) {
			return
		}
	}
}

type sample struct {
	sealed.Impl
	part  *part
	at    time.Duration
	flows []datapath.Crossing
}

func (s sample) Set(series queue.Series, label string, value float64) {
	state := model.State(series, label, value)
	state.Time, state.Link = results.InSeconds(s.at), s.part.link.Name
	s.part.states = append(s.part.states, state)
}

func (s sample) Flows() iter.Seq2[string, queue.FlowKey] {
	return func(yield func(string, queue.FlowKey) bool) {
		for _, f := range s.flows {
			if !yield(f.Name, f.Key) {
				return
			}
		}
	}
}

// End follows the traffic and the tasks, whether or not ctx has ended.
func (r *Run) End(ctx context.Context) (err error) {
	for _, p := range r.parts {
		err = errors.Join(err, r.devices.plan.fault(p.link.Name, p.end(context.WithoutCancel(ctx), r.devices.Err() == nil)))
	}
	return err
}

func (p *part) end(ctx context.Context, alive bool) (err error) {
	p.Lock()
	defer p.Unlock()
	if alive {
		counting, cancel := context.WithTimeout(ctx, endWithin)
		defer cancel()
		p.after, err = p.Counters(counting)
		p.counted = err == nil
		if err != nil {
			err = fmt.Errorf("reading its counters: %w", p.explain(err))
		}
	}
	ctx, cancel := context.WithTimeout(ctx, endWithin)
	defer cancel()
	return errors.Join(err, p.End(ctx, p.run))
}
