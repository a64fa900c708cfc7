package slurm

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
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
	// forgotten is the state of a task that Slurm no longer lists.
	forgotten = "no longer listed"
)

// A Job is a submitted array.
type Job struct {
	ID         string
	name, logs string
	tasks      map[int]task
}

type task struct{ state, reason string }

func (t task) ended() bool {
	return slices.Contains([]string{
		"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "BOOT_FAIL", "DEADLINE", "SPECIAL_EXIT", forgotten,
	}, t.state)
}

// list returns the tasks of this user's jobs of one name, by job and by index. Slurm
// lists a task for some minutes after its end, even if it keeps no accounts.
func list(ctx context.Context, name string) (map[string]map[int]task, error) {
	answer, err := call(ctx, "", "squeue", "--noheader", "--all", "--array", "--states=all",
		"--user="+strconv.Itoa(os.Getuid()), "--name="+name, "--format=%F|%K|%T|%r")
	return parse(answer), err
}

func parse(listing string) map[string]map[int]task {
	jobs := map[string]map[int]task{}
	for line := range strings.Lines(listing) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 4)
		if len(fields) < 4 {
			continue
		}
		index, err := strconv.Atoi(fields[1])
		if err != nil {
			continue
		}
		if jobs[fields[0]] == nil {
			jobs[fields[0]] = map[int]task{}
		}
		jobs[fields[0]][index] = task{fields[2], fields[3]}
	}
	return jobs
}

// Find returns this user's job of a name that has not ended, or nil.
func Find(ctx context.Context, name, logs string) (*Job, error) {
	jobs, err := list(ctx, name)
	for id, tasks := range jobs {
		j := &Job{ID: id, name: name, logs: logs, tasks: tasks}
		if p := j.progress(); p.Waiting+p.Running > 0 {
			return j, nil
		}
	}
	return nil, err
}

// A Progress counts a job's tasks.
type Progress struct {
	Waiting, Running, Ended int
	// Reason is Slurm's reason why a task is waiting.
	Reason string
}

func (j *Job) progress() (p Progress) {
	for _, i := range slices.Sorted(maps.Keys(j.tasks)) {
		t := j.tasks[i]
		switch {
		case t.ended():
			p.Ended++
		case t.state == "PENDING":
			p.Waiting++
			if t.reason != "None" {
				p.Reason = t.reason
			}
		default:
			p.Running++
		}
	}
	return p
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
	if _, err := call(cancelling, "", "scancel", j.ID); err != nil {
		return fmt.Errorf("%w, but job %s could not be cancelled: %w", context.Cause(ctx), j.ID, err)
	}
	_ = j.follow(cancelling, func(Progress) {}) // the next submitter waits for what is left
	return context.Cause(ctx)
}

func (j *Job) follow(ctx context.Context, onChange func(Progress)) error {
	var reported Progress
	for began, answered := time.Now(), time.Now(); ; {
		jobs, err := list(ctx, j.name)
		if err == nil {
			answered = time.Now()
			for i, old := range j.tasks {
				if t, listed := jobs[j.ID][i]; listed {
					j.tasks[i] = t
				} else if !old.ended() {
					j.tasks[i] = task{state: forgotten}
				}
			}
			p := j.progress()
			if p.Ended == len(j.tasks) {
				return nil
			} else if p != reported {
				onChange(p)
				reported = p
			}
		} else if time.Since(answered) > maxSilence {
			return fmt.Errorf("no word of job %s for %v: %w; it may still be running, and the same command will wait for it", j.ID, maxSilence, err)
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
	return fmt.Sprintf("task %s_%d: %s: %s", j.ID, index, t.state, j.logTail(index))
}
