// Package slurm submits a job array to Slurm and waits for it. It schedules nothing
// itself, and uses only the commands sbatch, squeue and scancel.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/units"
)

// Options are what users say after "slurm" in --on.
type Options struct {
	Tasks      int           `opt:"tasks"`
	Partition  string        `opt:"partition"`
	Account    string        `opt:"account"`
	Constraint string        `opt:"constraint"`
	Time       time.Duration `opt:"time"`
	// Wrap is the words of a command that a task runs under, such as sudo.
	Wrap string `opt:"wrap"`
}

// Name implements options.Part.
func (Options) Name() string { return "slurm" }

// maxTasks fits Slurm's default MaxArraySize.
const maxTasks = 1000

// Check refuses bad options, and a machine without Slurm's commands.
func (o Options) Check() error {
	if o.Tasks < 0 || o.Tasks > maxTasks {
		return fmt.Errorf("slurm: %d tasks; give 1 to %d", o.Tasks, maxTasks)
	}
	if o.Time < 0 {
		return fmt.Errorf("slurm: a time limit of %v; give more than zero", o.Time)
	}
	for _, command := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(command); err != nil {
			return fmt.Errorf("slurm: %s is not on PATH; run this on a machine that can submit jobs, or use --shard", command)
		}
	}
	return nil
}

// CheckFolder refuses a place for logs that Slurm has no way to name.
func CheckFolder(dir string) error {
	abs, err := filepath.Abs(dir)
	if err == nil && strings.Contains(abs, `\`) {
		err = fmt.Errorf("slurm: it can't write logs in %s, as the path has a backslash; choose another folder", abs)
	}
	return err
}

// An Array is the work to submit.
type Array struct {
	Options
	// JobName finds the job again, should the submitter die.
	JobName string
	// Logs is the absolute path of a folder for the tasks' output.
	Logs string
	// Indexes are the array indexes of the tasks.
	Indexes []int
	// Command is run in Dir by each task, with one more argument: the task's index
	// between Before and After.
	Dir           string
	Command       []string
	Before, After string
	// Memory, if it is set, asks for one core and that much memory. Otherwise each task gets a node to itself.
	Memory units.Size
}

func (a Array) script() string {
	words := stats.Each(append(strings.Fields(a.Wrap), a.Command...), quote)
	// Slurm reads directives only up to the first command, so none can come from a user's text.
	return fmt.Sprintf("#!/bin/sh\nset -e\ncd %s\nexec %s %s\"$SLURM_ARRAY_TASK_ID\"%s\n",
		quote(a.Dir), strings.Join(words, " "), quote(a.Before), quote(a.After))
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// Submit returns once Slurm has taken the array.
// It can't be interrupted, or else a job could be left that nobody knows of.
func (a Array) Submit() (*Job, error) {
	if err := files.MkdirAll(a.Logs); err != nil {
		return nil, err
	}
	indexes := stats.Each(a.Indexes, strconv.Itoa)
	log := filepath.Join(strings.ReplaceAll(a.Logs, "%", "%%"), "%A_%a.log")
	args := []string{
		"--parsable", "--nodes=1", "--ntasks=1", "--job-name=" + a.JobName, "--array=" + strings.Join(indexes, ","),
		fmt.Sprintf("--time=%d", (a.Time+time.Minute-1)/time.Minute), "--output=" + log, "--error=" + log,
	}
	if a.Memory > 0 {
		args = append(args, "--cpus-per-task=1", fmt.Sprintf("--mem=%dM", a.Memory/units.MiB+1))
	} else {
		args = append(args, "--exclusive")
	}
	for _, o := range [][2]string{{"partition", a.Partition}, {"account", a.Account}, {"constraint", a.Constraint}} {
		if o[1] != "" {
			args = append(args, "--"+o[0]+"="+o[1])
		}
	}
	answer, err := call(context.Background(), a.script(), "sbatch", args...)
	if err != nil {
		return nil, err
	}
	// A site's plug-in may print lines of its own first.
	id, cluster, _ := strings.Cut(answer[strings.LastIndexByte(answer, '\n')+1:], ";")
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return nil, fmt.Errorf("sbatch answered %.200q, which is no job's id; look for the job %s with squeue", answer, a.JobName)
	}
	if cluster != "" {
		// The job must be followed even if this fails, and Find also looks where sbatch's variables point.
		_ = files.WriteFile(filepath.Join(a.Logs, clusterFile), []byte(cluster+"\n"))
	}
	j := &Job{jobKey: jobKey{cluster, id}, name: a.JobName, logs: a.Logs, tasks: map[int]task{}}
	for _, i := range a.Indexes {
		j.tasks[i] = task{state: "PENDING"}
	}
	return j, nil
}

// call runs one of Slurm's commands. An error has the command's own message.
func call(ctx context.Context, input, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, name, args...)
	// These would filter what is listed or cancelled, or keep sbatch from returning. Only sbatch chooses a cluster.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") || strings.HasPrefix(v, "SBATCH_WAIT=") ||
			strings.HasPrefix(v, "SLURM_CLUSTERS=") && name != "sbatch"
	})
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr, cmd.WaitDelay = strings.NewReader(input), &stderr, time.Second
	setProcessGroup(cmd)
	answer, err := cmd.Output()
	if text := oneLine(stderr.String()); err != nil && text != "" {
		return "", errors.New(text)
	} else if err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	return strings.TrimSpace(string(answer)), nil
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// logTail returns the end of a task's log.
func (j *Job) logTail(index int) string {
	path := filepath.Join(j.logs, fmt.Sprintf("%s_%d.log", j.id, index))
	text, err := os.ReadFile(path)
	if err != nil {
		return "it left no log, so check that its node can write to " + j.logs
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return fmt.Sprintf("%.600s (%s)", oneLine(strings.Join(lines[max(len(lines)-2, 0):], " ")), path)
}
