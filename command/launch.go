package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/fairbed/fairbed/command/internal/slurm"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/scenario/batch"
	"github.com/fairbed/fairbed/internal/stats"
)

// A launcher runs a plan as --parallel, --shard and --on say. A command that has
// --out and makes one plan can use it:
//
//	l.addFlags(cmd.Flags())
//	...
//	err := l.read(cmd, args)
//	defer l.release()
//	folder, err := l.run(ctx, dir, plan)
//	if folder != nil { /* report on it */ }
//	return errors.Join(err, l.invalid())
type launcher struct {
	parallel, shard, on repeatedFlag
	// worker marks the process of a Slurm task.
	worker bool
	// within, if set, is the folder within --out that the runs go in.
	within string

	options batch.Options
	cluster *slurm.Options
	cmd     *cobra.Command
	args    []string
	stderr  io.Writer
	status  batch.Status
	// opened holds the folder until release.
	opened *batch.Batch
	// howOften is " twice" if invalid runs were tried again, as they are on the real clock.
	howOften string
}

func (l *launcher) addFlags(flags *pflag.FlagSet) {
	l.parallel.kind, l.shard.kind, l.on.kind = "string", "string", "string"
	flags.Var(&l.parallel, "parallel", "make at most `N` runs at a time; 1 gives each the machine alone (default, in a sweep, as many as fit)")
	flags.Var(&l.shard, "shard", "make only part `I/N` of the runs, such as 2/4; fairbed report merges the folders")
	flags.Var(&l.on, "on", "make the runs on a cluster, as a `SPEC`: slurm, with tasks, partition, account, constraint, time and wrap")
	flags.BoolVar(&l.worker, "worker", false, "")
	flags.Lookup("worker").Hidden = true
}

// given reports whether any of the flags was.
func (l *launcher) given() bool {
	return len(l.parallel.values)+len(l.shard.values)+len(l.on.values) > 0
}

// read checks the flags. An error is bad input.
func (l *launcher) read(cmd *cobra.Command, args []string) error {
	l.cmd, l.args, l.stderr = cmd, args, cmd.ErrOrStderr()
	parallel, err1 := l.parallel.single("--parallel")
	shard, err2 := l.shard.single("--shard")
	on, err3 := l.on.single("--on")
	err := errors.Join(err1, err2, err3)
	if err != nil {
		return err
	}
	if parallel != "" {
		if l.options.Parallel, err = strconv.Atoi(parallel); err != nil || l.options.Parallel < 1 {
			return fmt.Errorf("--parallel: can't make %.40q runs at a time; give a whole number of 1 or more", parallel)
		}
	}
	if shard != "" {
		if l.options.Shard, err = batch.ParseShard(shard); err != nil {
			return fmt.Errorf("--shard: %w", err)
		}
	}
	if l.worker {
		l.options.Role = batch.Worker
	}
	if on == "" {
		return nil
	}
	if shard != "" {
		return errors.New("--on makes shards of its own; leave out --shard, and set their number as in --on slurm,tasks=4")
	}
	var (
		codec   options.Codec
		cluster options.Part
	)
	options.Offer[options.Part](&codec, "scheduler", "docs/sweeps.md", slurm.Options{})
	if err = codec.Parse(on, &cluster); err == nil {
		o := cluster.(slurm.Options)
		l.cluster, l.options.Role, err = &o, batch.Leader, o.Check()
	}
	if err != nil {
		return fmt.Errorf("--on: %w", err)
	}
	return nil
}

// run makes what is left of the plan in dir, which is what --out names, and returns all
// that dir then holds. That comes with an error if some runs failed or were interrupted.
// It is nil if there is nothing to report on, as in a Slurm task.
func (l *launcher) run(ctx context.Context, dir string, plan *batch.Plan) (*batch.Folder, error) {
	if err := slurm.CheckFolder(dir); err != nil && l.cluster != nil {
		return nil, badInput(err)
	}
	b, err := batch.Open(filepath.Join(dir, l.within), plan, l.options)
	if err != nil {
		return nil, badInput(err)
	}
	l.opened = b
	if b.NeedsDefaultKernel() {
		if _, err := chooseKernel(ctx, l.stderr, ""); err != nil {
			return nil, err
		}
	}
	if err := b.CheckKernels(); err != nil {
		return nil, badInput(err)
	}
	l.announce(dir, plan, b.Status())
	if l.cluster != nil {
		err = l.submit(ctx, dir, plan, b)
	} else {
		progress := newSweepProgress(l.stderr)
		err = b.Run(ctx, batch.Events{Finished: progress.finished, Progress: progress.update})
		progress.clear()
	}
	if err != nil && ctx.Err() != nil {
		err = fmt.Errorf("%w by %w; to resume, give the same command with --out %s", errInterrupted, err, dir)
	}
	if l.worker {
		return nil, err
	}
	folder, failure := batch.Read(filepath.Join(dir, l.within))
	if failure != nil || len(folder.Results()) == 0 {
		return nil, errors.Join(err, failure)
	}
	l.status = b.Status()
	if plan.GuestMemory() == 0 {
		l.howOften = " twice"
	}
	if l.cluster != nil {
		l.status.Invalid = folder.Invalid()
	}
	if err != nil {
		l.status.Invalid = 0 // the graver fault sets the exit status
	}
	return folder, err
}

// release lets go of the folder. It follows the report, which would otherwise race with another process's.
func (l *launcher) release() {
	if l.opened != nil {
		l.opened.Close()
	}
}

// invalid returns the error for runs that were invalid both times, if all else went well.
func (l *launcher) invalid() error {
	if l.status.Invalid == 0 {
		return nil
	}
	return fmt.Errorf("%d of %s %w%s: kept, but not to be relied on", l.status.Invalid, stats.Plural(l.status.Total, "run"), errInvalid, l.howOften)
}

func (l *launcher) announce(dir string, plan *batch.Plan, s batch.Status) {
	text := stats.Plural(s.Total, "run")
	if l.options.Shard != (batch.Shard{}) {
		text = fmt.Sprintf("Shard %v, %d of %s,", l.options.Shard, s.Total, stats.Plural(plan.Len(), "run"))
	}
	text += " in " + printable(dir)
	if s.Done > 0 {
		text += fmt.Sprintf("; %d done already", s.Done)
	}
	if s.Done < s.Total {
		text += fmt.Sprintf("; about %v", roughly(s.Left))
		if l.cluster != nil {
			text += " on one machine like this"
		}
	}
	fmt.Fprintln(l.stderr, text)
}

// roughly rounds an estimate to what it can know.
func roughly(d time.Duration) time.Duration {
	if d > 10*time.Minute {
		return d.Round(time.Minute)
	}
	return max(d.Round(time.Second), time.Second)
}
