package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/sender"
)

// Background flows have the last ports below the ephemeral ones.
const (
	maxBackgroundFlows  = 1000
	firstBackgroundPort = node.FirstEphemeralPort - maxBackgroundFlows
)

// defaultBackgroundStop bounds a flow's schedule of transfers or probes, which is made before it starts.
const defaultBackgroundStop = time.Hour

// A Background is a group of flows that load the network beside your own traffic.
type Background struct {
	senders []sender.Sender
	flows   []hosts.Flow
	sending sync.WaitGroup
	// errs has an element for each sender.
	errs    []error
	cancel  context.CancelFunc
	unsteer func() error
	stop    func() error
}

// StartFlows starts flows that send until [Background.Stop]. Their Start and Stop count from now. A flow without a Stop
// fails after an hour. Several groups may be under way at once, with 1,000 flows in all. The context bounds only the starting.
//
// Nothing measures them but [Testbed.Counters], and to a run they are other traffic. So they can't have what only a run
// applies: TCP settings of their own, a DSCP, ECT(1), a slice or a weight.
func (tb *Testbed) StartFlows(ctx context.Context, flows ...hosts.Flow) (*Background, error) {
	placed, err := tb.placeBackground(flows)
	if err != nil {
		return nil, err
	}
	sending, cancel := context.WithCancel(tb.alive)
	b := &Background{flows: placed, errs: make([]error, len(placed)), cancel: cancel}
	b.stop = sync.OnceValue(func() error { return tb.stopBackground(b) })
	err = tb.startBackground(ctx, sending, b)
	if err != nil {
		return nil, errors.Join(err, b.Stop())
	}
	return b, nil
}

// send runs the ith flow from its start until its stop, or until ctx ends.
func (b *Background) send(ctx context.Context, i int, origin time.Time) error {
	f := b.flows[i]
	active, stop := context.WithDeadline(ctx, origin.Add(f.Stop))
	defer stop()
	if !sched.SleepUntil(active, origin.Add(f.Start)) {
		return nil
	}
	err := b.senders[i].Send(active, origin)
	if err == nil && f.Stop == defaultBackgroundStop && errors.Is(active.Err(), context.DeadlineExceeded) {
		return fmt.Errorf("it ended after %v; give it a later Stop", f.Stop)
	}
	return err
}

// Stop ends the flows, and returns the errors of any that failed. Calling it again returns the same.
func (b *Background) Stop() error { return b.stop() }

// placeBackground returns one checked and placed Flow for each flow.
func (tb *Testbed) placeBackground(declared []hosts.Flow) ([]hosts.Flow, error) {
	declared = slices.Clone(declared)
	for i := range declared {
		declared[i].Stop = cmp.Or(declared[i].Stop, defaultBackgroundStop)
	}
	flows, err := (&Traffic{Flows: declared, Duration: maxDuration}).expand(processClock())
	if err != nil {
		return nil, err
	}
	for _, f := range flows {
		if f.TCP != nil || f.DSCP != nil || f.ECT1 || f.Slice != "" || f.Weight != 1 {
			return nil, fmt.Errorf("flow %s: a background flow can't have TCP settings of its own, a DSCP, ECT(1), a slice or a weight; use Run", f.Name)
		}
	}
	flows, err = tb.network.Place(flows)
	if err == nil {
		err = settleLoads(tb.network, declared, flows)
	}
	if err == nil {
		err = sender.FindPrograms(flows)
	}
	return flows, err
}

// startBackground gives each flow its port and its congestion control, and has it send until sending ends.
// It holds the lock throughout, so that Close finds all flows started or none.
func (tb *Testbed) startBackground(ctx, sending context.Context, b *Background) error {
	tb.used.Store(true)
	unlock, err := tb.lockOwn()
	if err != nil {
		return err
	}
	defer unlock()
	if len(tb.own.background)+len(b.flows) > maxBackgroundFlows {
		return fmt.Errorf("%d more background flows are over the limit of %d at once", len(b.flows), maxBackgroundFlows)
	}
	var steerings []node.Steering
	for _, f := range b.flows {
		kind, _ := sender.KindOf(f) // the flow is checked
		env := tb.backgroundEnv(f, tb.own.takePort(b))
		b.senders = append(b.senders, kind.New(env))
		if !kind.Kernel {
			continue
		}
		algorithm, err := tb.algorithm(f)
		if err != nil {
			return fmt.Errorf("flow %s: %w", f.Name, err)
		}
		for _, host := range []*node.Node{env.From, env.To} {
			metrics := withMetrics(node.Metrics{}, tb.options.TCP)
			steerings = append(steerings, node.Steering{Host: host, Port: env.Port, CCA: algorithm.KernelName, ECN: f.ECN, Metrics: metrics})
		}
	}
	b.unsteer, err = node.Steer(steerings...)
	if err != nil {
		return err
	}
	for i, s := range b.senders {
		err = s.Listen(ctx)
		if err != nil {
			return fmt.Errorf("flow %s: %w", b.flows[i].Name, err)
		}
	}
	origin := time.Now()
	for i := range b.flows {
		b.sending.Go(func() { b.errs[i] = b.send(sending, i, origin) })
	}
	return nil
}

// takePort takes the ports in turn, so that an ended flow's connections have time to close. One must be free.
func (o *ownTraffic) takePort(b *Background) uint16 {
	for {
		port := uint16(firstBackgroundPort + o.portsTaken%maxBackgroundFlows)
		o.portsTaken++
		if o.background[port] == nil {
			o.background[port] = b
			return port
		}
	}
}

func (tb *Testbed) backgroundEnv(f hosts.Flow, port uint16) sender.Env {
	// The flow is placed, so it has a route.
	route, _ := tb.network.Route(f.From, f.To)
	rtt, _ := tb.network.BaseRTT(f.From, f.To)
	buffer, rate := tb.narrowest(route)
	return sender.Env{
		Flow: f, From: tb.hosts[tb.ports[f.From]], To: tb.hosts[tb.ports[f.To]], Port: port, RTT: rtt, Buffer: buffer, Rate: rate,
		// A run's flows have the streams up to maxFlows.
		Rand:   rand.New(rand.NewPCG(tb.options.Seed, uint64(maxFlows+tb.own.portsTaken))),
		Opened: func(_, _ net.Addr) func() { return func() {} },
	}
}

func (tb *Testbed) stopBackground(b *Background) (err error) {
	b.cancel()
	b.sending.Wait()
	for i, s := range b.senders {
		failure := cmp.Or(s.Close().Err, b.errs[i])
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("flow %s: %w", b.flows[i].Name, failure))
		}
	}
	if b.unsteer != nil {
		err = errors.Join(err, b.unsteer())
	}
	tb.own.Lock()
	defer tb.own.Unlock()
	maps.DeleteFunc(tb.own.background, func(_ uint16, owner *Background) bool { return owner == b })
	return err
}
