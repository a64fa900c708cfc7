package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/internal/stats/sweep"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
)

// Events are told what a batch does, one at a time. Any may be nil. One that blocks
// holds up the start of further runs, but no measurement.
type Events struct {
	// Finished is told of each attempt that ends, unless it was interrupted.
	Finished func(Ending, Status)
	// Progress is called once a second.
	Progress func(Status)
}

// An Ending is how an attempt ended: with a complete result, or else an error. It
// has both if the network could not be taken down cleanly.
type Ending struct {
	Entry
	Result *results.Result
	Err    error
	// Again says that the result is invalid, and that the run will be tried once more.
	Again bool
}

type report struct {
	index  int
	result *results.Result
	err    error
}

// Run makes the runs that are left. One that fails doesn't stop the others: the
// error names it, and the next batch in the folder tries it again. If ctx ends, the
// runs under way are thrown away, and the error is its cause. Once the disk is full
// no more are started.
func (b *Batch) Run(ctx context.Context, events Events) error {
	ctx, abandon := context.WithCancelCause(ctx)
	defer abandon(nil)
	var (
		reports = make(chan report)
		// starting is closed when the latest run's traffic flows. Networks are built one at a time.
		starting chan struct{}
		failures []error
		end      = b.now() + b.status.Left
		stale    bool // whether end needs working out again
		refused  bool
		full     error
	)
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		if starting == nil && ctx.Err() == nil && full == nil {
			starting = b.startNext(ctx, reports)
		}
		if b.status.Running == 0 && starting == nil {
			break
		}
		select {
		case <-starting:
			starting = nil
		case <-ticker.C:
			// With thousands waiting, a new estimate would take CPU from the measurements.
			if now := b.now(); stale && (len(b.packer.waiting) < 500 || b.status.Running == 0) {
				end, stale = now+b.packer.estimate(now), false
			}
			b.status.Left = max(end-b.now(), 0)
			if events.Progress != nil {
				events.Progress(b.status)
			}
		case r := <-reports:
			stale = true
			ending, interrupted := b.finish(ctx, r)
			switch {
			case interrupted:
				continue
			case errors.Is(ending.Err, namespace.ErrPrivilege):
				abandon(ending.Err) // no other run would fare better
				refused = true
				continue
			case ending.Result == nil:
				failures = append(failures, fmt.Errorf("%s: %w", ending.ID, ending.Err))
				if full == nil && files.DiskFull(ending.Err) {
					full = failures[len(failures)-1]
				}
			}
			if events.Finished != nil {
				events.Finished(ending, b.status)
			}
		}
	}
	b.status.Left = 0
	if full != nil {
		return fmt.Errorf("the disk is full, so the sweep stopped with %d of %d runs done; the rest are made when it is resumed in %s: %w",
			b.status.Done, b.status.Total, b.dir, full)
	}
	if refused || b.status.Done+b.status.Failed < b.status.Total {
		return context.Cause(ctx)
	}
	if len(failures) > 0 {
		return fmt.Errorf("%d of %d runs failed, and will be tried again when the sweep is resumed; the first was %w", len(failures), b.status.Total, failures[0])
	}
	return nil
}

func (b *Batch) now() time.Duration { return time.Since(b.epoch) }

// startNext returns nil if no attempt fits.
func (b *Batch) startNext(ctx context.Context, reports chan<- report) (trafficStarted chan struct{}) {
	b.mu.Lock()
	a, ok := b.packer.start(b.now())
	b.mu.Unlock()
	if !ok {
		return nil
	}
	if b.status.Running == 0 {
		debug.FreeOSMemory() // now, and not while a run measures
	}
	b.status.Running++
	trafficStarted = make(chan struct{})
	flows := sync.OnceFunc(func() { close(trafficStarted) })
	if a.cost.inGuest() {
		flows() // a guest's set-up disturbs no other
	}
	go func() {
		result, err := b.try(ctx, a, flows)
		flows()
		reports <- report{a.index, result, err}
	}()
	return trafficStarted
}

func (b *Batch) try(ctx context.Context, a attempt, flows func()) (_ *results.Result, err error) {
	defer func() {
		if p := recover(); p != nil { // as a user's queue may, when it is made
			err = fmt.Errorf("panic: %v\n%s", p, strings.TrimSpace(string(debug.Stack())))
		}
	}()
	job, entry := b.plan.jobs[a.index], b.plan.stored.Runs[a.index]
	dir := entry.Folder(b.dir, a.number)
	// Whatever is there was left by an attempt that was killed or that failed.
	if err := os.RemoveAll(dir); err != nil {
		return nil, err
	}
	o := testbed.RunOptions{Dir: dir, Pcap: b.options.Pcap, Progress: func(time.Duration) { flows() }}
	return b.execute(ctx, job.Run, o, func(r *results.Result) {
		b.mu.Lock()
		defer b.mu.Unlock()
		r.Parameters, r.Attempt = job.Parameters, a.number
		for _, warning := range job.DecimalCommas {
			r.Verdict.Warn(results.CodeDecimalComma, warning)
		}
		r.SharedWith = b.packer.running[b.packer.find(a.index)].sharedWith
	})
}

// execute builds the network that the job did not keep. That checks the run again, perhaps hours after it was planned.
func execute(ctx context.Context, r scenario.Run, o testbed.RunOptions, amend func(*results.Result)) (*results.Result, error) {
	checked, err := r.Check(ctx)
	if err != nil {
		return nil, err
	}
	record, err := checked.Record()
	if err != nil {
		return nil, err
	}
	return checked.Execute(ctx, record, o, amend)
}

func (b *Batch) finish(ctx context.Context, r report) (_ Ending, interrupted bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	a := b.packer.finish(r.index)
	b.status.Running--
	ending := Ending{Entry: b.plan.stored.Runs[r.index], Err: r.err}
	// The folder decides, as it will for the next batch: a result that is whole and
	// saved counts, whatever went wrong after it was measured.
	if r.result == nil || !r.result.Complete || r.result.Dir == "" {
		if measured := r.result != nil && r.result.Complete; ctx.Err() != nil && !measured {
			_ = os.RemoveAll(ending.Folder(b.dir, a.number)) // or else the next batch does
			return ending, true
		}
		b.status.Failed++
		return ending, false
	}
	valid := r.result.Verdict.Valid
	b.packer.learn(a, r.result.Verdict, b.now())
	ending.Result, ending.Again = r.result, !valid && r.result.Clock != results.VirtualClock && a.number < sweep.MaxAttempts
	if ending.Again {
		b.packer.waiting = append(b.packer.waiting, attempt{index: a.index, number: a.number + 1, cost: a.cost})
	} else {
		b.status.settle(valid)
	}
	return ending, false
}
