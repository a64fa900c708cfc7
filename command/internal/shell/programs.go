package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/stats"
)

// stopTimeout is how long a job has to finish its files after SIGTERM.
const stopTimeout = 2 * time.Second

// A job is a command that runs in the background.
type job struct {
	id      int
	line    string // as typed
	process node.Process
	stopped atomic.Bool
	// done is closed when the job has ended and its outcome has been printed.
	done chan struct{}
}

func (s *Shell) host(name string) (*node.Node, error) {
	h, err := s.bed.Host(name)
	return (*node.Node)(h), err
}

// inHost runs the words that follow a host's name in a line.
func (s *Shell) inHost(ctx context.Context, name, line string, words []word) error {
	host, err := s.host(name)
	if err != nil {
		return err
	}
	last := len(words) - 1
	background := last >= 0 && words[last].operator && words[last].text == "&"
	if background {
		words = words[:last]
	}
	if len(words) == 0 {
		return fmt.Errorf("%s: no command; give one, as in: %[1]s ip addr", name)
	}
	alone := !slices.ContainsFunc(words, func(w word) bool { return w.operator })
	if first := words[0].text; alone && (first == "cd" || first == "export") {
		return fmt.Errorf("%s: each line has a shell of its own, so %s would not last; add the command after &&", name, first)
	}
	if p, ok := s.plainPing(words); ok && !background && !hasPing(ctx, host) {
		return s.interruptible(ctx, func(ctx context.Context) error { return s.ping(ctx, host, p) })
	}
	args, err := host.Shell(withAddresses(line, words, s.addrs))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	cmd, typed := exec.Command(args[0], args[1:]...), name+" "+line[words[0].start:words[len(words)-1].end]
	if background {
		return s.startJob(ctx, host, cmd, typed)
	}
	return s.foreground(ctx, host, cmd, typed)
}

func (s *Shell) foreground(ctx context.Context, host *node.Node, cmd *exec.Cmd, typed string) error {
	cmd.Stdout, cmd.Stderr = s.Stdout, s.Stderr
	var lease *foregroundLease
	if s.Interactive() && host.Container() == nil {
		lease = s.terminal.giveForeground(cmd)
	}
	p, err := host.Start(ctx, cmd)
	if err != nil {
		lease.end()
		return err
	}
	// Ctrl-C comes here only if the program doesn't have the terminal. The second kills it.
	interrupted := false
	for ended := false; !ended; {
		select {
		case <-s.interrupts:
			p.SignalGroup(syscall.SIGINT)
			if interrupted {
				p.Kill()
			}
			interrupted = true
		case <-lease.childChanged():
			resume(p)
		case <-p.Done():
			ended = true
		}
	}
	lease.end()
	err = exitOf(p)
	switch {
	case err == nil:
	case s.Interactive() && (interrupted || diedOfInterrupt(err)):
		fmt.Fprintln(s.Stderr)
	default:
		return failure{fmt.Errorf("%.60s: %w", typed, err)}
	}
	return nil
}

// exitOf waits for a program. It is no error if a daemon that the program started keeps its output open.
func exitOf(p node.Process) error {
	if err := p.Wait(); !errors.Is(err, exec.ErrWaitDelay) {
		return err
	}
	return nil
}

func (s *Shell) startJob(ctx context.Context, host *node.Node, cmd *exec.Cmd, typed string) error {
	stdout, flushOut := s.jobOutput(s.Stdout)
	stderr, flushErr := s.jobOutput(s.Stderr)
	cmd.Stdout, cmd.Stderr = stdout, stderr
	cmd.WaitDelay = stopTimeout                           // the job's programs may print for that long after its shell has ended
	p, err := host.Start(context.WithoutCancel(ctx), cmd) // Close ends it more gently
	if err != nil {
		return err
	}
	j := &job{id: len(s.jobs) + 1, line: typed, process: p, done: make(chan struct{})}
	s.jobs = append(s.jobs, j)
	label := fmt.Sprintf("line %d: %.60s", s.number, typed)
	if s.Interactive() {
		label = fmt.Sprintf("[%d] %.60s", j.id, typed)
		fmt.Fprintln(s.Stderr, label)
	}
	go func() {
		defer close(j.done)
		err := exitOf(p)
		flushOut()
		flushErr()
		switch {
		case j.stopped.Load():
		case err != nil:
			s.failed.Add(1)
			fmt.Fprintf(stderr, "%s: %v\n", label, err)
		case s.Interactive():
			fmt.Fprintf(stderr, "%s: done\n", label)
		}
	}()
	return nil
}

// jobOutput returns where a job writes in place of w, so as not to spoil the line that is being typed.
func (s *Shell) jobOutput(w io.Writer) (_ io.Writer, flush func()) {
	if !s.Interactive() || !isTerminal(w) {
		return w, func() {}
	}
	lines := &lineWriter{w: s.terminal.editor}
	return lines, lines.flush
}

func (j *job) ended() bool {
	select {
	case <-j.process.Done():
		return true
	default:
		return false
	}
}

func (s *Shell) running() []*job { return slices.DeleteFunc(slices.Clone(s.jobs), (*job).ended) }

// stop returns when the jobs have ended.
func stop(jobs []*job) {
	var all sync.WaitGroup
	for _, j := range jobs {
		running := !j.ended()
		if running {
			j.stopped.Store(true)
			j.process.SignalGroup(syscall.SIGTERM)
		}
		all.Go(func() {
			if running {
				node.KillAt(j.process, time.Now().Add(stopTimeout))
			}
			<-j.done
		})
	}
	all.Wait()
}

func (s *Shell) findJobs(args []string) (jobs []*job, err error) {
	for _, arg := range args {
		id, err := strconv.Atoi(strings.TrimPrefix(arg, "%"))
		if err != nil || id < 1 || id > len(s.jobs) {
			return nil, fmt.Errorf(`no job %.60q; give a number from "jobs"`, arg)
		}
		jobs = append(jobs, s.jobs[id-1])
	}
	return jobs, nil
}

func (s *Shell) listJobs(context.Context, []string) error {
	rows := stats.Each(s.running(), func(j *job) []string { return []string{strconv.Itoa(j.id), j.line} })
	s.Table(s.Stdout, rows)
	return nil
}

func (s *Shell) waitForJobs(ctx context.Context, args []string) error {
	jobs, err := s.findJobs(args)
	if len(args) == 0 {
		jobs = s.jobs
	}
	for _, j := range jobs {
		select {
		case <-j.done:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return err
}

func (s *Shell) killJobs(_ context.Context, args []string) error {
	if len(args) == 0 {
		return errors.New(`no job; give a number from "jobs"`)
	}
	jobs, err := s.findJobs(args)
	stop(jobs)
	return err
}
