package tofino

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/tofino/internal/guard"
	"github.com/fairbed/fairbed/switches/tofino/internal/script"
)

// A tofino is a switch whose lock this process holds.
type tofino struct {
	plan    *script.Sequence
	guard   *guard.Guard
	version string
	// logs are the jobs whose output a run keeps.
	logs map[string]*guard.Job
	// dropped is the most that the switch can have dropped. kept is the least that it had
	// kept at the last reading.
	dropped, kept int64

	// alive ends when the switch fails, with the reason as its cause. open ends with Close.
	alive, open context.Context
	fail        context.CancelCauseFunc
	closing     context.CancelFunc
}

func newSwitch(plan *script.Sequence, g *guard.Guard) *tofino {
	s := &tofino{plan: plan, guard: g, logs: map[string]*guard.Job{}}
	s.alive, s.fail = context.WithCancelCause(context.Background())
	s.open, s.closing = context.WithCancel(context.Background())
	go func() {
		<-g.Done()
		if s.open.Err() == nil {
			s.fail(fmt.Errorf("%s: %w", plan.Target.Host, g.Err()))
		}
	}()
	return s
}

// watch fails the switch if a job fails. If the job is vital, it does so however the job ends.
func (s *tofino) watch(of script.Script, job *guard.Job, vital bool) {
	select {
	case <-s.open.Done():
	case <-job.Done():
		if s.open.Err() == nil && (vital || job.Status() != 0) {
			s.fail(fmt.Errorf("%s ended with status %d%s", of.Purpose, job.Status(), job.Tail()))
		}
	}
}

// step bounds a wait by the target's timeout and by a failure of the switch.
func (s *tofino) step(ctx context.Context) (context.Context, context.CancelFunc) {
	timeout := s.plan.Target.Timeout
	ctx, end := context.WithCancelCause(ctx)
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("not done within the target's timeout of %v", timeout))
	stop := context.AfterFunc(s.alive, func() { end(s.Err()) })
	return ctx, func() { stop(); cancel(); end(nil) }
}

// launch starts a job whose output is kept.
func (s *tofino) launch(sc script.Script) (*guard.Job, error) {
	job, err := s.guard.Launch(sc.Name, sc.Text)
	if err == nil {
		s.logs[sc.Name] = job
	}
	return job, err
}

func (s *tofino) wait(ctx context.Context, sc script.Script, job *guard.Job) error {
	ctx, cancel := s.step(ctx)
	defer cancel()
	err := job.Wait(ctx)
	switch {
	case err == nil:
		return nil
	case s.Err() != nil:
		return s.Err()
	default:
		return fmt.Errorf("%s: %w", sc.Purpose, err)
	}
}

func (s *tofino) runLogged(ctx context.Context, sc script.Script) error {
	job, err := s.launch(sc)
	if err != nil {
		return err
	}
	return s.wait(ctx, sc, job)
}

// ask runs a job, and returns its answer.
func (s *tofino) ask(ctx context.Context, sc script.Script) (string, error) {
	if err := s.Err(); err != nil {
		return "", err
	}
	job, err := s.guard.Launch(sc.Name, sc.Text)
	if err == nil {
		err = s.wait(ctx, sc, job)
	}
	if err != nil {
		return "", err
	}
	return script.Answer(job.String()), nil
}

func (s *tofino) Begin(ctx context.Context, _ device.Run) (err error) {
	if s.plan.Target.Input != "" {
		_, err = s.ask(ctx, s.plan.Input)
	}
	return err
}

// Counters fails if the shaping is no longer what was set. A P4 program's own drops are
// in no counter that is known, so drops are what the near port received and the far port
// didn't send. Any other frame that is missing was lost by a cable or a local interface.
func (s *tofino) Counters(ctx context.Context) (device.Counters, error) {
	answer, err := s.ask(ctx, s.plan.State)
	if err != nil {
		return device.Counters{}, err
	}
	var state script.State
	if err := json.Unmarshal([]byte(answer), &state); err != nil {
		return device.Counters{}, fmt.Errorf("%s: %w", s.plan.State.Purpose, err)
	}
	lost := state.Counters["near_errors"] + state.Counters["far_errors"]
	s.dropped, s.kept = s.dropped+max(state.Kept.Most-s.kept, 0), state.Kept.Least
	return device.Counters{Dropped: s.dropped, CountsDrops: true, Lost: lost, Named: state.Counters}, s.plan.Shaping.Check(state)
}

func (s *tofino) End(ctx context.Context, run device.Run) (err error) {
	if run.Dir == "" {
		return nil
	}
	for _, step := range s.plan.Collect {
		delete(s.logs, step.Name)
		if s.Err() == nil {
			err = errors.Join(err, s.runLogged(ctx, step))
		}
	}
	for name, job := range s.logs {
		err = errors.Join(err, files.WriteFile(run.File(name+".log"), []byte(job.String())))
	}
	return err
}

func (s *tofino) Programs() map[string]string {
	programs := map[string]string{"tofino-sde": s.version}
	if s.plan.Target.Source != "" {
		programs["tofino-source"] = "sha256:" + s.plan.Digest
	}
	return programs
}

func (s *tofino) Done() <-chan struct{} { return s.alive.Done() }

func (s *tofino) Err() error { return context.Cause(s.alive) }

func (s *tofino) Close() error {
	s.closing()
	if err := s.guard.Close(); err != nil {
		return fmt.Errorf("stopping %s: %w", s.plan.Target.Host, err)
	}
	return nil
}
