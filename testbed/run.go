package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

const (
	progressEvery = 250 * time.Millisecond
	// drainWithin bounds the wait for an earlier run's packets to leave the network.
	drainWithin = 2 * time.Minute
	// garbageOfAStart is more than the start of a few hundred flows makes. A garbage collection stops the switch
	// until all threads have stopped, and that takes long while they are starting programs.
	garbageOfAStart = 32 * units.MiB
)

var errUnfinished = errors.New("the run has not ended yet")

// A run is one call of Run.
type run struct {
	tb      *Testbed
	traffic Traffic
	options RunOptions
	began   time.Time
	flows   []*flow
	plan    datapath.RecordingPlan
	// hosts are the hosts at the ends of flows.
	hosts []*node.Node
	tcp   runTCP
	// shiftStep is the time between two flows' shifts. See stagger.
	shiftStep time.Duration
	// fresh says that no program has used the hosts before, so that they have their idle settings and no drops.
	fresh bool
	undo  []func() error
	// fail ends the run, for a fault of the machine and not of a flow. failed has the first fault as its cause.
	failed context.Context
	fail   context.CancelCauseFunc

	recording *datapath.Recording
	record    *datapath.Record
	devices   *backend.Run
	// dropped is what the hosts' kernels threw away during the run.
	dropped node.Drops
	cpu     float64
	// idle is for how long the machine's cores were idle together, or nil if that is not known.
	idle *time.Duration
}

// Run sends traffic and returns what was measured. A testbed runs one at a time, and
// its disciplines keep their state from one to the next.
//
// If ctx ends, the switch fails, or the machine runs out of descriptors or of room in
// the folder after the traffic has started, Run returns an incomplete result as well
// as the error. A flow that fails otherwise is no error: it makes the verdict invalid.
func (tb *Testbed) Run(ctx context.Context, traffic Traffic, o RunOptions) (res *results.Result, err error) {
	began := time.Now()
	if _, traffic, err = tb.options.prepare(ctx, processClock(), tb.network, traffic); err != nil {
		return nil, err
	}
	if err := tb.backEnd.CheckFlows(tb.network, traffic.Flows, traffic.Weights); err != nil {
		return nil, err
	}
	if err := traffic.checkSize(tb.network, tb.backEnd.Published); err != nil {
		return nil, err
	}
	if o.Pcap && o.Dir == "" {
		return nil, errors.New("packet captures need a folder; set Dir")
	}
	if o.Pcap && tb.options.CaptureDir != "" {
		return nil, errors.New("the testbed captures all traffic in its CaptureDir already; leave out Pcap")
	}
	if !tb.running.TryLock() {
		return nil, errors.New("the testbed is in the middle of another run, or is closing")
	}
	defer tb.running.Unlock()
	if err := context.Cause(tb.alive); err != nil {
		return nil, err
	}
	if err := tb.own.beginRun(); err != nil {
		return nil, err
	}
	defer func() {
		tb.own.endRun()
		failure := tb.sw.Failure()
		tb.failureTold = tb.failureTold || failure != nil && errors.Is(err, failure)
	}()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(tb.alive, func() { cancel(context.Cause(tb.alive)) })()

	r := &run{tb: tb, traffic: traffic, options: o, began: began}
	r.failed, r.fail = context.WithCancelCause(context.Background())
	defer func() { err = files.ExplainShortage(errors.Join(err, r.release())) }()
	if !sched.Virtual() {
		r.postponeCollection(garbageOfAStart)
	}
	if err := r.prepare(ctx); err != nil {
		return nil, err
	}
	err = r.measure(ctx)
	if r.record == nil {
		return nil, err
	}
	return r.result(r.record, err), errors.Join(err, r.keepLogs())
}

func (r *run) postponeCollection(garbage units.Size) {
	resume := sched.PostponeCollection(garbage)
	r.undo = append(r.undo, func() error {
		resume()
		return nil
	})
}

// drain lets what an earlier run left in the queues go out.
func (r *run) drain(ctx context.Context) error {
	for deadline := time.Now().Add(drainWithin); time.Now().Before(deadline); {
		if drained, err := r.tb.sw.Drained(); drained || err != nil {
			return err
		}
		if !sched.SleepUntil(ctx, time.Now().Add(10*time.Millisecond)) {
			return context.Cause(ctx)
		}
	}
	return fmt.Errorf("an earlier run's packets are still in the network after %v; start a new testbed", drainWithin)
}

// announce makes the plan of the run for the switch, and tells the back end's devices of it.
func (r *run) announce(ctx context.Context) (err error) {
	t := r.traffic
	r.plan = datapath.RecordingPlan{Duration: t.Duration, Warmup: t.Warmup, Interval: t.Interval, Snapshots: r.options.Interim != nil}
	if r.options.Pcap {
		r.plan.PcapDir, r.plan.CaptureFailed = r.options.Dir, r.fail
	}
	var paths []backend.Path
	for _, f := range r.flows {
		links := f.Route
		if f.hasPathPerConnection() {
			chances, _ := r.tb.network.Spread(f.From, f.To) // the flow is placed
			links = slices.Sorted(maps.Keys(chances))
		}
		paths = append(paths, backend.Path{From: f.from.Addr(), To: f.to.Addr(), Links: links})
		r.plan.Flows = append(r.plan.Flows, datapath.Flow{
			Name: f.Name, From: r.tb.ports[f.From], To: r.tb.ports[f.To], Port: f.port, Protocol: f.Kind.Protocol, ZeroPayload: f.Kind.ZeroPayload,
			NoSACK: f.Kind.NoSACK, TransferSize: f.Kind.TransferSize, SizesVary: f.Kind.SizesVary, PathPerConnection: f.hasPathPerConnection(),
			Start: f.Start, Stop: f.Stop, Slice: f.Slice, Weight: f.Weight, DSCP: f.DSCP, ECT1: f.ECT1, Echoes: f.Kind.Echoes,
			TimesACKs: f.timesACKs(),
		})
	}
	for _, w := range t.Weights {
		index := slices.IndexFunc(t.Flows, func(f hosts.Flow) bool { return f.Name == w.Flow })
		r.plan.Weights = append(r.plan.Weights, datapath.Weight{At: w.At, Slice: w.Slice, Flow: index, Weight: w.Weight})
	}
	r.devices, err = r.tb.devices.Begin(ctx, backend.Traffic{RecordingPlan: r.plan, Paths: paths, Dir: r.options.Dir})
	return err
}

// measure runs the traffic. It sets r.record if that started.
func (r *run) measure(ctx context.Context) (err error) {
	var before node.Drops
	if !r.fresh {
		if before, err = r.hostDrops(); err != nil {
			return err
		}
	}
	if err := r.announce(ctx); err != nil {
		return err
	}
	if err := r.startAlike(ctx); err != nil {
		return errors.Join(err, r.devices.End(ctx))
	}
	defer sched.FavourProcess()()
	cpu := sched.ProcessCPU()
	idleBefore, _ := sched.IdleTime()
	if r.recording, err = r.tb.sw.Record(r.plan); err != nil {
		return errors.Join(err, r.devices.End(ctx))
	}
	// The flows outlast the recording, so that their ending is no part of it.
	sending, stop := context.WithCancel(context.WithoutCancel(ctx))
	var flows sync.WaitGroup
	defer flows.Wait()
	defer stop()
	for _, f := range r.flows {
		flows.Go(func() { f.send(sending) })
	}
	flows.Go(func() { r.sample(sending) })
	for _, task := range r.devices.Tasks(sending, r.tb.sw, r.recording.Origin()) {
		flows.Go(task)
	}

	cutShort := r.await(ctx)
	r.cpu = float64(sched.ProcessCPU()-cpu) / float64(time.Since(r.recording.Origin()))
	end := r.recording.Finish()
	if idle, known := sched.IdleTime(); known {
		r.idle = new(idle - idleBefore)
	}
	for _, f := range r.flows {
		if f.Start < end && (end < f.Stop || f.Stop == r.traffic.Duration) {
			f.probeLast(end)
		}
	}
	after, dropsErr := r.hostDrops()
	if dropsErr == nil {
		r.dropped = node.Drops{Device: after.Device - before.Device, Socket: after.Socket - before.Socket, Reassembled: after.Reassembled - before.Reassembled}
	}
	r.awaitShiftedEnds(ctx, end)
	stop()
	flows.Wait()
	for _, f := range r.flows {
		f.close()
	}
	// The devices get time to empty, unless the run was cut short.
	settling := ctx
	if cutShort != nil {
		settling = sending // which has ended
	}
	r.recording.Settle(settling)
	r.record, err = r.recording.Stop()
	if cutShort != nil && errors.Is(err, cutShort) {
		cutShort = nil
	}
	if cutShort == nil {
		cutShort = r.tb.devices.Err() // what a dead device still held would pass for drops
	}
	r.checkOutput()
	return errors.Join(cmp.Or(cutShort, context.Cause(r.failed), dropsErr, r.rereadTCP()), err, r.devices.End(ctx))
}

// checkOutput fails the run if the disk has no room for what its programs print. They
// write to it themselves, and few say when they can't.
func (r *run) checkOutput() {
	if r.options.Dir == "" || !slices.ContainsFunc(r.flows, func(f *flow) bool { return f.Kind.External }) {
		return
	}
	if err := files.CheckRoom(r.options.Dir); files.DiskFull(err) {
		r.fail(fmt.Errorf("keeping the output of the flows' programs: %w", err))
	}
}

// await returns nil at the end of the traffic, or what cut it short.
func (r *run) await(ctx context.Context) error {
	var tick <-chan time.Time
	if r.options.Progress != nil {
		tick = time.Tick(progressEvery)
	}
	for {
		select {
		case <-r.recording.Finished():
			return nil
		case <-ctx.Done():
			return fmt.Errorf("interrupted: %w", context.Cause(ctx))
		case <-r.failed.Done():
			return context.Cause(r.failed)
		case <-r.tb.sw.Done():
			return r.tb.sw.Err()
		case <-r.tb.devices.Done():
			return r.tb.devices.Err()
		case record := <-r.recording.Snapshots():
			r.options.Interim(r.result(record, errUnfinished))
		case <-tick:
			r.options.Progress(min(time.Since(r.recording.Origin()), r.traffic.Duration))
		}
	}
}

func (r *run) hostDrops() (node.Drops, error) { return r.tb.countDrops(r.hosts, r.tcp.smallBuffers) }

// countDrops is [node.CountDrops], with what the edge dropped on the virtual clock.
func (tb *Testbed) countDrops(hosts []*node.Node, smallBuffers map[*node.Node]bool) (node.Drops, error) {
	total, err := node.CountDrops(hosts, smallBuffers)
	if err != nil || !sched.Virtual() {
		return total, err
	}
	atEdge, err := tb.site.EdgeDrops()
	total.Device += atEdge
	return total, err
}

// release frees all that prepare took.
func (r *run) release() (err error) {
	for _, f := range r.flows {
		f.close()
	}
	for _, undo := range slices.Backward(r.undo) {
		err = errors.Join(err, undo())
	}
	return err
}
