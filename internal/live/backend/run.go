package backend

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
)

// endWithin is the time limit for reading a device's counters, and again for collecting its files.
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
	parts   []*deviceRun
}

// A deviceRun is one device's part in a run.
type deviceRun struct {
	*running
	run    device.Run
	before device.Counters
	after  *device.Counters // nil unless they were read
	states []results.StateSample
}

// Begin comes before the traffic. After an error there is no need for End.
func (d *Devices) Begin(ctx context.Context, t Traffic) (*Run, error) {
	if err := d.Err(); err != nil {
		return nil, err
	}
	r := &Run{devices: d, traffic: t}
	for _, running := range d.all {
		p := &deviceRun{running: running, run: device.Run{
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
// has ended, and after the call that it is in. A failed call fails the device.
func (r *Run) Tasks(ctx context.Context, sw *datapath.Switch, origin time.Time) (tasks []func()) {
	for _, p := range r.parts {
		if publisher, ok := p.Device.(device.Publisher); ok {
			tasks = append(tasks, func() { r.publish(ctx, p, publisher, sw, origin) })
		}
		if classifier, ok := p.Device.(device.Classifier); ok {
			tasks = append(tasks, func() { r.classify(ctx, p, classifier, origin) })
		}
	}
	return tasks
}

// call makes one call on a device, and reports whether it went well.
func (r *Run) call(p *deviceRun, f func(context.Context) error) bool {
	p.Lock()
	defer p.Unlock()
	// A call that was cut off might leave the device's connection useless.
	err := f(r.devices.alive)
	if err != nil {
		r.devices.fail(r.devices.plan.fault(p.link.Name, p.explain(err)))
	}
	return err == nil
}

// explain returns the error with which a device died, if it did, in place of the broken connection that followed.
func (p *deviceRun) explain(err error) error {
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

func (r *Run) publish(ctx context.Context, p *deviceRun, publisher device.Publisher, sw *datapath.Switch, origin time.Time) {
	interval := r.traffic.Interval
	for at := interval; at <= r.traffic.Duration && sched.SleepUntil(ctx, origin.Add(at)); at += interval {
		// An interval that a slow device has skipped gets no sample, rather than a stale one.
		at = min(max(at, time.Since(origin).Truncate(interval)), r.traffic.Duration)
		flows, err := sw.Crossings(p.edge)
		active := func(yield func(string, queue.FlowKey) bool) {
			for _, f := range flows {
				if !yield(f.Name, f.Key) {
					return
				}
			}
		}
		sample := model.Sample{Active: active, Emit: func(s results.StateSample) {
			s.Time, s.Link = results.InSeconds(at), p.link.Name
			p.states = append(p.states, s)
		}}
		if err != nil || !r.call(p, func(ctx context.Context) error { return publisher.Publish(ctx, sample) }) {
			return
		}
	}
}

func (r *Run) classify(ctx context.Context, p *deviceRun, classifier device.Classifier, origin time.Time) {
	for _, at := range r.traffic.weightChanges() {
		classes := r.traffic.classes(p.edge, at)
		if !sched.SleepUntil(ctx, origin.Add(at)) || !r.call(p, func(ctx context.Context) error { return classifier.Classify(ctx, classes) }) {
			return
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

func (p *deviceRun) end(ctx context.Context, alive bool) (err error) {
	p.Lock()
	defer p.Unlock()
	if alive {
		counting, cancel := context.WithTimeout(ctx, endWithin)
		defer cancel()
		if after, readErr := p.Counters(counting); readErr != nil {
			err = fmt.Errorf("reading its counters: %w", p.explain(readErr))
		} else {
			p.after = &after
		}
	}
	ctx, cancel := context.WithTimeout(ctx, endWithin)
	defer cancel()
	return errors.Join(err, p.End(ctx, p.run))
}
