package command

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/fairbed/fairbed/command/internal/slurm"
	"github.com/fairbed/fairbed/internal/scenario/batch"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/units"
)

const (
	defaultTasks = 16
	// mostFaults bounds the tasks whose failure is told.
	mostFaults = 5
)

// submit has Slurm run this same command once for each shard that has runs left.
func (l *launcher) submit(ctx context.Context, dir string, plan *batch.Plan, b *batch.Batch) error {
	tasks := min(cmp.Or(l.cluster.Tasks, defaultTasks), plan.Len())
	array, err := l.array(dir, tasks)
	if err != nil {
		return err
	}
	job, err := slurm.Find(ctx, array.JobName, array.Logs)
	if job != nil {
		fmt.Fprintf(l.stderr, "Slurm job %s is still at work on this folder; waiting for it\n", printable(job.String()))
		err = l.await(ctx, job)
	}
	if err != nil {
		return err
	}
	shards, err := b.Unsettled(tasks)
	if err != nil || len(shards) == 0 {
		return err
	}
	var longest time.Duration
	for _, s := range shards {
		array.Indexes = append(array.Indexes, s.Index)
		longest = max(longest, plan.Estimate(batch.Options{Shard: s, Parallel: 1}))
	}
	// At worst every run has the node alone, and is made twice.
	limit := 2*longest + 5*time.Minute
	if memory := plan.GuestMemory(); memory > 0 {
		// A node may be slower than this machine, and may have to build the kernel. The estimate of memory is rough too.
		limit, array.Memory = 4*longest+20*time.Minute, 2*memory+units.GiB
	}
	array.Time = cmp.Or(array.Time, limit)
	if job, err = array.Submit(); err != nil {
		return fmt.Errorf("submitting to Slurm: %w", err)
	}
	fmt.Fprintf(l.stderr, "Slurm job %s: %s, with logs in %s\n", printable(job.String()), stats.Plural(len(shards), "task"), printable(array.Logs))
	if err := l.await(ctx, job); err != nil {
		return err
	}

	// The folder says what was done, and Slurm why the rest was not.
	failed, err := b.Unsettled(tasks)
	if err != nil || len(failed) == 0 {
		return err
	}
	text := fmt.Sprintf("%d of %s left runs unmade; to resume, give the same command with --out %s", len(failed), stats.Plural(len(shards), "Slurm task"), dir)
	for _, s := range failed[:min(len(failed), mostFaults)] {
		text += "\n  " + printable(job.Fault(s.Index))
	}
	return errors.New(text)
}

func (l *launcher) await(ctx context.Context, job *slurm.Job) error {
	return job.Wait(ctx, func(p slurm.Progress) {
		text := fmt.Sprintf("Slurm job %s: %d ended, %d running, %d waiting", job, p.Ended, p.Running, p.Waiting)
		if p.WhyWaiting != "" {
			text += " (" + p.WhyWaiting + ")"
		}
		if p.Held > 0 {
			text += fmt.Sprintf(", %d held (%s) until you or an administrator run `%s`", p.Held, p.WhyHeld, job.ReleaseCommand())
		}
		fmt.Fprintln(l.stderr, printable(text))
	})
}

// array has the command line that was given, for a worker.
func (l *launcher) array(dir string, tasks int) (slurm.Array, error) {
	program, err1 := os.Executable()
	here, err2 := os.Getwd()
	dir, err3 := filepath.Abs(dir)
	if err := errors.Join(err1, err2, err3); err != nil {
		return slurm.Array{}, err
	}
	command := append([]string{program}, strings.Fields(l.cmd.CommandPath())[1:]...)
	l.cmd.Flags().Visit(func(f *pflag.Flag) {
		values := []string{f.Value.String()}
		switch v := f.Value.(type) {
		case *repeatedFlag:
			values = v.values
		case pflag.SliceValue:
			values = v.GetSlice()
		}
		for _, value := range values {
			if f.Name != "on" && f.Name != "out" {
				command = append(command, "--"+f.Name+"="+value)
			}
		}
	})
	for _, arg := range l.args {
		if strings.HasPrefix(arg, "-") { // a file's name, given after "--"
			arg = "./" + arg
		}
		command = append(command, arg)
	}
	sum := sha256.Sum256([]byte(dir))
	return slurm.Array{
		Options: *l.cluster, JobName: fmt.Sprintf("fairbed-%x", sum[:6]), Logs: filepath.Join(dir, "slurm"),
		Dir: here, Command: append(command, "--out="+dir, "--worker"), Before: "--shard=", After: fmt.Sprint("/", tasks),
	}, nil
}
