package bench

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/internal/linux/tcpinfo"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/units"
)

// maxBridgeShare bounds what a bucket's burst and a late reading can add to goodput.
const maxBridgeShare = 1.05

// A bridgeFlow is the built-in bulk sender, between two hosts on bridges.
type bridgeFlow struct {
	pair
	path   int
	port   uint16
	cca    string
	sender sender.Sender
	kernel *tcpinfo.Reader
}

// A bridgeRun is the traffic of one run over bridges.
type bridgeRun struct {
	flows []*bridgeFlow
	ideal []units.Rate // of each path
	undo  []func() error
}

func measureBridge(ctx context.Context, w Workload) (_ Sample, err error) {
	b, err := newBridges(w)
	if err != nil {
		return Sample{}, err
	}
	defer b.close()
	var r bridgeRun
	defer func() {
		for _, undo := range slices.Backward(r.undo) {
			err = errors.Join(err, undo())
		}
	}()
	for range max(w.Paths, 1) {
		pairs, err := b.addPath(w.namespaces() / 2 / max(w.Paths, 1))
		if err == nil {
			err = r.addPath(ctx, w, pairs)
		}
		if err != nil {
			return Sample{}, err
		}
	}
	if err := b.await(ctx); err != nil {
		return Sample{}, err
	}
	return r.measure(ctx, w)
}

// addPath makes a path's flows ready, on its pairs in turn.
func (r *bridgeRun) addPath(ctx context.Context, w Workload, pairs []pair) error {
	const firstPort = 10_000
	var kind sender.Kind
	for _, g := range w.Flows {
		algorithm, err := tcpcc.Acquire(tcpcc.Request{Name: g.CCA})
		if err != nil {
			return err
		}
		r.undo = append(r.undo, algorithm.Close)
		if kind, err = sender.KindOf(g.flow()); err != nil {
			return err
		}
		for range g.N {
			n := len(r.flows)
			f := &bridgeFlow{pair: pairs[n%len(pairs)], path: len(r.ideal), port: uint16(firstPort + n), cca: algorithm.KernelName}
			f.sender = kind.New(sender.Env{Flow: g.flow(), From: f.from, To: f.to, Port: f.port})
			r.flows, r.undo = append(r.flows, f), append(r.undo, func() error { return f.sender.Close().Err })
			// The route is removed with the host, which is much faster than undoing it.
			if _, err := node.Steer(node.Steering{Host: f.from, Port: f.port, CCA: f.cca}); err != nil {
				return err
			}
			if err := f.from.Do(func() (err error) { f.kernel, err = tcpinfo.Open(); return err }); err != nil {
				return err
			}
			r.undo = append(r.undo, f.kernel.Close)
			if err := f.sender.Listen(ctx); err != nil {
				return err
			}
		}
	}
	r.ideal = append(r.ideal, w.Rate*units.Rate(kind.Efficiency))
	return nil
}

// A count is how much of a flow its receiver had acknowledged at a time.
type count struct {
	at    time.Time
	acked units.Size
}

// countAt waits until a time, and reads each flow's count.
func (r *bridgeRun) countAt(ctx context.Context, at time.Time) ([]count, error) {
	if !sched.SleepUntil(ctx, at) {
		return nil, context.Cause(ctx)
	}
	counts := make([]count, len(r.flows))
	for i, f := range r.flows {
		info, err := f.kernel.Read(netip.AddrPortFrom(f.from.Addr(), f.port), netip.AddrPortFrom(f.to.Addr(), f.port))
		switch {
		case err != nil && !errors.Is(err, tcpinfo.ErrGone): // a flow that has yet to connect has sent nothing
			return nil, fmt.Errorf("flow %d: %w", i+1, err)
		case info.Acked > 0 && info.CCA != f.cca:
			return nil, fmt.Errorf("flow %d runs %s, not %s", i+1, info.CCA, f.cca)
		}
		counts[i] = count{time.Now(), info.Acked}
	}
	return counts, nil
}

func (r *bridgeRun) measure(ctx context.Context, w Workload) (Sample, error) {
	sending, stop := context.WithCancelCause(ctx)
	var flows sync.WaitGroup
	defer flows.Wait()
	defer stop(nil)
	origin, cpu := time.Now(), sched.ProcessCPU()
	for i, f := range r.flows {
		flows.Go(func() {
			if err := f.sender.Send(sending, origin); err != nil {
				stop(fmt.Errorf("flow %d: %w", i+1, err))
			}
		})
	}
	first, err := r.countAt(sending, origin.Add(w.Warmup.Duration()))
	if err != nil {
		return Sample{}, err
	}
	last, err := r.countAt(sending, origin.Add(w.Duration.Duration()))
	if err != nil {
		return Sample{}, err
	}
	s := Sample{CPU: float64(sched.ProcessCPU()-cpu) / float64(time.Since(origin))}
	got := make([]units.Rate, len(r.ideal))
	for i, f := range r.flows {
		goodput := units.RateOf(last[i].acked-first[i].acked, last[i].at.Sub(first[i].at))
		got[f.path] += goodput
		s.Goodput += goodput
	}
	s.Share = minShare(got, r.ideal)
	switch {
	case s.Share == 0:
		s.Reasons = []string{"a path carried nothing"}
	case s.Share > maxBridgeShare:
		s.Reasons = []string{fmt.Sprintf("the token bucket let %.0f%% of its rate through", 100*s.Share)}
	}
	s.Valid = len(s.Reasons) == 0
	return s, nil
}
