package backend

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/fairbed/fairbed/internal/live/afpacket"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/units"
)

// Devices are the running devices of one testbed. The userspace switch has none.
type Devices struct {
	plan *Plan
	all  []*running
	// alive ends when a device fails, or at Close.
	alive    context.Context
	fail     context.CancelCauseFunc
	watchers sync.WaitGroup
}

// running is one device. Its mutex keeps the calls on it apart.
type running struct {
	sync.Mutex
	device.Device
	link   device.Link
	edge   int
	cables cables
	// rate is the device's current rate. wanted holds a new rate from the model until it is set.
	rate   units.Rate
	wanted chan units.Rate
}

// Start starts the plan's devices. The context bounds only the starting.
func (p *Plan) Start(ctx context.Context, seed uint64) (*Devices, error) {
	d := &Devices{plan: p}
	d.alive, d.fail = context.WithCancelCause(context.Background())
	for i, link := range p.links {
		link.Seed = seed + uint64(i)
		r := &running{link: link, edge: p.taken[i], rate: link.Rate, wanted: make(chan units.Rate, 1)}
		started, err := p.Driver().Start(ctx, link, &r.cables)
		d.all = append(d.all, r)
		if err == nil {
			r.Device, err = started, r.cables.connected()
		}
		if err != nil {
			return nil, errors.Join(p.fault(link.Name, err), d.Close())
		}
		d.watchers.Go(func() { d.watch(r) })
	}
	return d, nil
}

// watch follows the link's rate until the device dies.
func (d *Devices) watch(r *running) {
	for {
		select {
		case <-d.alive.Done():
			return
		case <-r.Done():
			d.fail(d.plan.fault(r.link.Name, r.Err()))
		case rate := <-r.wanted:
			if err := r.setRate(d.alive, rate); err != nil {
				d.fail(d.plan.fault(r.link.Name, err))
			}
		}
	}
}

func (r *running) setRate(ctx context.Context, rate units.Rate) error {
	r.Lock()
	defer r.Unlock()
	if rate == r.rate {
		return nil
	}
	setter, ok := r.Device.(device.RateSetter)
	if !ok {
		return errFixedRate
	}
	if err := setter.SetRate(ctx, rate); err != nil {
		return fmt.Errorf("changing its rate to %v: %w", rate, err)
	}
	r.rate = rate
	return nil
}

// want replaces any rate that is still to be set. Only the switch's thread calls it.
func (r *running) want(rate units.Rate) {
	select {
	case <-r.wanted:
	default:
	}
	r.wanted <- rate
}

// SetRate changes the rate of the device that has a link, if any does, or refuses to.
func (d *Devices) SetRate(ctx context.Context, edge int, rate units.Rate) error {
	i := slices.Index(d.plan.taken, edge)
	if i < 0 || rate == 0 {
		return nil
	}
	if !d.plan.SetsRate {
		return d.plan.fault("", errFixedRate)
	}
	links := slices.Clone(d.plan.links)
	links[i].Rates = []units.Rate{rate}
	_, err := d.plan.Driver().Check(links)
	if err == nil {
		err = d.all[i].setRate(ctx, rate)
	}
	return d.plan.fault("", err)
}

// Configs returns the devices as the switch needs them.
func (d *Devices) Configs() (configs []datapath.Device) {
	for _, r := range d.all {
		link := d.plan.edges[r.edge]
		entrances := []string{link.From, link.To}
		if d.plan.OneWay {
			entrances = entrances[:1]
		}
		c := datapath.Device{
			Link: r.edge, Fit: d.plan.Fit, Ports: r.cables.ports, OnRate: r.want,
			FromHost: slices.ContainsFunc(entrances, func(node string) bool { return d.plan.hosts[node] }),
		}
		for i, e := range d.plan.edges {
			if i/2 != r.edge/2 && slices.Contains(entrances, e.To) {
				c.Feeders = append(c.Feeders, i)
			}
		}
		configs = append(configs, c)
	}
	return configs
}

// Sockets returns the sockets on all of the devices' ports.
func (d *Devices) Sockets() (sockets []*afpacket.Socket) {
	for _, r := range d.all {
		sockets = append(sockets, r.cables.sockets...)
	}
	return sockets
}

// Done is closed when a device has failed, and Err then says why.
func (d *Devices) Done() <-chan struct{} { return d.alive.Done() }

// Err returns nil until Done is closed.
func (d *Devices) Err() error { return context.Cause(d.alive) }

// Close stops the devices. It follows the switch's own Close.
func (d *Devices) Close() (err error) {
	d.fail(nil)
	d.watchers.Wait()
	for _, r := range slices.Backward(d.all) {
		if r.Device != nil {
			r.Lock()
			err = errors.Join(err, d.plan.fault(r.link.Name, r.Close()))
			r.Unlock()
		}
		err = errors.Join(err, r.cables.close())
	}
	return err
}
