package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/internal/linux/tcpinfo"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/testbed/internal/judge"
	"github.com/fairbed/fairbed/units"
)

// firstFlowPort is the lowest port that a flow is given. A run's flows stay below firstBackgroundPort.
const firstFlowPort = 10_000

// A flow is one flow of a run.
type flow struct {
	judge.MeasuredFlow
	run      *run
	index    int
	from, to *node.Node
	port     uint16
	sender   sender.Sender
	closed   bool
	// shift is added to all of its times. See stagger.
	shift time.Duration
	// handshakeWait is how long each connection may wait for the small window of its handshake to open.
	handshakeWait time.Duration
	// algorithm is set for a flow of the kernel's TCP, and kernel for any flow that may use that TCP.
	algorithm *tcpcc.Handle
	kernel    *tcpinfo.Reader

	// mu guards the fields below, and the fields of MeasuredFlow that change while the flow runs.
	mu sync.Mutex
	// connections has each connection's last state, by the sender's port and the receiver's port.
	connections map[[2]uint16]tcpinfo.Info
	// open has the connections that the sender has opened and not closed, the newest last.
	open       [][2]uint16
	probedLast bool
}

// prepare makes every flow ready to start.
func (r *run) prepare(ctx context.Context) error {
	used := map[*node.Node]bool{}
	for i, declared := range r.traffic.Flows {
		f, err := r.newFlow(i, declared)
		if err != nil {
			return fmt.Errorf("flow %s: %w", declared.Name, err)
		}
		r.flows = append(r.flows, f)
		for _, h := range []*node.Node{f.from, f.to} {
			if !used[h] {
				used[h], r.hosts = true, append(r.hosts, h)
			}
		}
	}
	r.givePorts()
	r.stagger()
	r.fresh = !r.tb.used.Swap(true) && !slices.ContainsFunc(r.hosts, func(h *node.Node) bool { return h.Container() != nil })
	if err := r.applyTCP(); err != nil {
		return err
	}
	if err := r.steer(); err != nil {
		return err
	}
	var listening errgroup.Group
	listening.SetLimit(4 * runtime.GOMAXPROCS(0))
	for _, f := range r.flows {
		listening.Go(func() error { return f.listen(ctx) })
	}
	if err := listening.Wait(); err != nil {
		return err
	}
	return r.drain(ctx)
}

// givePorts gives the flows a block of ports that the last run didn't have, with the
// ZeroPayload flows first.
func (r *run) givePorts() {
	tb := r.tb
	if tb.nextPort < firstFlowPort || tb.nextPort+len(r.flows) > firstBackgroundPort {
		tb.nextPort = firstFlowPort
	}
	for _, zeroPayload := range []bool{true, false} {
		for _, f := range r.flows {
			if f.Kind.ZeroPayload == zeroPayload {
				f.port = uint16(tb.nextPort)
				tb.nextPort++
			}
		}
	}
}

func (r *run) newFlow(index int, declared hosts.Flow) (*flow, error) {
	tb := r.tb
	f := &flow{
		run: r, index: index, from: tb.hosts[tb.ports[declared.From]], to: tb.hosts[tb.ports[declared.To]],
	}
	f.Flow, f.connections = declared, map[[2]uint16]tcpinfo.Info{}
	f.Samples = make([]judge.Sample, (r.traffic.Duration-1)/r.traffic.Interval+1)
	var errs [3]error
	f.Kind, errs[0] = sender.KindOf(declared)
	f.Route, f.Back, errs[1] = f.pathOf(0)
	f.BaseRTT, errs[2] = tb.network.BaseRTT(f.From, f.To)
	return f, errors.Join(errs[:]...)
}

// steer gives each flow of the kernel's TCP its congestion control and its metrics at both ends.
func (r *run) steer() error {
	algorithms, readers := map[tcpcc.Request]*tcpcc.Handle{}, map[*node.Node]*tcpinfo.Reader{}
	var steerings []node.Steering
	for _, f := range r.flows {
		if err := r.acquireTCP(f, algorithms, readers); err != nil {
			return fmt.Errorf("flow %s: %w", f.Name, err)
		}
		if f.algorithm == nil {
			continue
		}
		for _, h := range []*node.Node{f.from, f.to} {
			steerings = append(steerings, node.Steering{Host: h, Port: f.port, CCA: f.algorithm.KernelName, ECN: f.ECN, Metrics: r.metrics(f, h)})
		}
	}
	undo, err := node.Steer(steerings...)
	r.undo = append(r.undo, undo)
	return err
}

// acquireTCP gives a flow of the kernel's TCP its algorithm, and a way to read its state. Flows share those in the maps.
func (r *run) acquireTCP(f *flow, algorithms map[tcpcc.Request]*tcpcc.Handle, readers map[*node.Node]*tcpinfo.Reader) (err error) {
	if !f.Kind.Kernel && !f.Kind.CCAIsLabel {
		return nil
	}
	f.kernel = readers[f.from]
	if f.kernel == nil {
		if err := f.from.Do(func() (err error) { f.kernel, err = tcpinfo.Open(); return err }); err != nil {
			return err
		}
		readers[f.from], r.undo = f.kernel, append(r.undo, f.kernel.Close)
	}
	if f.Kind.CCAIsLabel {
		return nil
	}
	f.algorithm = algorithms[request(f.Flow)]
	if f.algorithm == nil {
		if f.algorithm, err = tcpcc.Acquire(request(f.Flow)); err != nil {
			return err
		}
		algorithms[request(f.Flow)], r.undo = f.algorithm, append(r.undo, f.algorithm.Close)
	}
	f.Kind.Implementation = f.algorithm.Implementation
	return nil
}

// listen returns an error only if ctx ended or the machine ran out of a resource. A flow that can't
// be made ready otherwise has failed, and the run goes on to say so.
func (f *flow) listen(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	env := sender.Env{
		Flow: f.Flow, From: f.from, To: f.to, Port: f.port, Opened: f.opened, Abort: f.abort, Warmup: f.run.traffic.Warmup,
		RTT: f.BaseRTT, Rand: rand.New(rand.NewPCG(f.run.tb.options.Seed, uint64(f.index)+1)),
	}
	env.Buffer, env.Rate = f.run.tb.narrowest(f.Route)
	if dir := f.run.options.Dir; dir != "" {
		env.Files = filepath.Join(dir, "flow-"+names.File(f.index+1, f.Name))
	}
	f.sender = f.Kind.New(env)
	f.Err = f.sender.Listen(ctx)
	if files.IsShortage(f.Err) {
		return fmt.Errorf("flow %s: %w", f.Name, f.Err)
	}
	return context.Cause(ctx)
}

// narrowest returns the smallest buffer and the lowest rate on a route.
func (tb *Testbed) narrowest(route []int) (buffer units.Size, rate units.Rate) {
	for _, link := range route {
		view := tb.edges[link].View
		buffer, rate = min(cmp.Or(buffer, view.Buffer), view.Buffer), min(cmp.Or(rate, view.Rate), view.Rate)
	}
	return buffer, rate
}

func (f *flow) abort(err error) { f.run.fail(fmt.Errorf("flow %s: %w", f.Name, err)) }

// send runs the flow from its start until its stop, or until the run is over.
func (f *flow) send(run context.Context) {
	origin := f.run.recording.Origin().Add(f.shift)
	if f.Err != nil || !sched.SleepUntil(run, origin.Add(f.Start)) {
		return
	}
	ctx, stop := context.WithCancel(run)
	defer stop()
	sent := make(chan error, 1)
	go func() { sent <- f.sender.Send(ctx, origin) }()
	due := make(chan struct{})
	if f.Stop < f.run.traffic.Duration {
		go func() {
			if sched.SleepUntil(ctx, origin.Add(f.Stop)) {
				close(due)
			}
		}()
	}
	select {
	case err := <-sent:
		f.mu.Lock()
		f.Err = err
		if err != nil && run.Err() == nil {
			f.FailedAt = time.Since(origin)
		}
		f.mu.Unlock()
		if files.IsShortage(f.Err) {
			f.abort(f.Err)
		}
		return
	case <-due:
		f.probeLast(f.Stop)
	case <-run.Done():
	}
	stop()
	err := <-sent
	f.mu.Lock()
	defer f.mu.Unlock()
	f.Err = err
}

func (f *flow) close() {
	if f.sender != nil && !f.closed {
		f.closed, f.Report = true, f.sender.Close()
	}
}
