package slurm

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	// Slurm is asked often at first, and then seldom, to keep the load on its controller low.
	minPoll, maxPoll = 200 * time.Millisecond, 30 * time.Second
	// maxSilence is how long its controller may fail to answer.
	maxSilence = 10 * time.Minute
	// cancelTimeout bounds the wait for cancelled tasks to end.
	cancelTimeout = time.Minute
)

// A Job is a submitted array.
type Job struct {
	jobKey
	name, logs string
	tasks      map[int]task
}

// String returns the job's id, with its cluster unless that is the local one.
func (j *Job) String() string {
	if j.cluster == "" {
		return j.id
	}
	return j.id + " on cluster " + j.cluster
}

// ReleaseCommand returns the command that lets the job's held tasks start.
func (j *Job) ReleaseCommand() string {
	return "scontrol " + strings.Join(onClusters(j.cluster, "release", j.id), " ")
}

// Wait returns when every task has ended, and calls onChange for each change until then. If ctx
// ends, it cancels the job, and the error wraps the cause.
func (j *Job) Wait(ctx context.Context, onChange func(Progress)) error {
	err := j.follow(ctx, onChange)
	if err == nil || ctx.Err() == nil {
		return err
	}
	cancelling, stop := context.WithTimeout(context.WithoutCancel(ctx), cancelTimeout)
	defer stop()
	if _, err := call(cancelling, "", "scancel", onClusters(j.cluster, j.id)...); err != nil {
		return fmt.Errorf("%w, but job %s could not be cancelled: %w", context.Cause(ctx), j, err)
	}
	_ = j.follow(cancelling, func(Progress) {}) // the next submitter waits for what is left
	return context.Cause(ctx)
}

func (j *Job) follow(ctx context.Context, onChange func(Progress)) error {
	var reported Progress
	for began, answered := time.Now(), time.Now(); ; {
		jobs, err := list(ctx, j.cluster, j.name)
		if err == nil {
			answered = time.Now()
			for i, old := range j.tasks {
				if t, listed := jobs[j.jobKey][i]; listed {
					j.tasks[i] = t
				} else if old.phase() != ended {
					j.tasks[i] = task{state: forgotten}
				}
			}
			p := j.progress()
			if p.Ended == len(j.tasks) {
				_ = os.Remove(filepath.Join(j.logs, clusterFile)) // a local job has none
				return nil
			} else if p != reported {
				onChange(p)
				reported = p
			}
		} else if time.Since(answered) > maxSilence {
			return fmt.Errorf("no word of job %s for %v: %w; it may still be running, and the same command will wait for it", j, maxSilence, err)
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(min(max(time.Since(began)/8, minPoll), maxPoll)):
		}
	}
}

// Fault says how a task that left work undone ended, with its state in Slurm and the end of its log.
func (j *Job) Fault(index int) string {
	t := j.tasks[index]
	if t.reason != "" && t.reason != "None" {
		t.state += " (" + t.reason + ")"
	}
	return fmt.Sprintf("task %s_%d: %s: %s", j.id, index, t.state, j.logTail(index))
}
