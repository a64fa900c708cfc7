package tofino

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/tofino/internal/guard"
	"github.com/fairbed/fairbed/switches/tofino/internal/login"
	"github.com/fairbed/fairbed/switches/tofino/internal/script"
)

// poll is the time between checks of a condition that sends no notification.
const poll = 50 * time.Millisecond

func (d driver) Start(ctx context.Context, link device.Link, site device.Site) (device.Device, error) {
	if err := d.Inspect(); err != nil {
		return nil, err
	}
	plan, err := d.plan(link)
	if err != nil {
		return nil, err
	}
	t := plan.Target
	client, err := login.Dial(ctx, t.Patience, t.Route()...)
	if err != nil {
		return nil, err
	}
	g, err := guard.Start(ctx, client, t.Patience)
	if errors.Is(err, guard.ErrLocked) {
		return nil, inUse(t.Host, err.Error())
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Host, err)
	}
	s := newSwitch(plan, g)
	if err = s.start(ctx); err == nil {
		err = site.Attach(nil, [2]string{t.Near.Interface, t.Far.Interface})
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func inUse(host, how string) error {
	return fmt.Errorf("%s is in use: %s; nothing of theirs was touched, so try again when they have finished", host, how)
}

func (s *tofino) start(ctx context.Context) error {
	// A build takes minutes, so other users are looked for both before and after it.
	for _, step := range []func(context.Context) error{s.prepare, s.checkUnused, s.build, s.boot, s.ports, s.configure} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *tofino) prepare(ctx context.Context) (err error) {
	for _, file := range s.plan.Common {
		if err := s.guard.Put(file.Name, file.Text); err != nil {
			return err
		}
	}
	s.version, err = s.ask(ctx, s.plan.Version)
	return err
}

func (s *tofino) checkUnused(ctx context.Context) error {
	how, err := s.ask(ctx, s.plan.Vacant)
	if how != "" {
		return inUse(s.plan.Target.Host, how)
	}
	return err
}

func (s *tofino) build(ctx context.Context) error {
	if s.plan.Target.Source == "" {
		return nil
	}
	dir, err := s.ask(ctx, s.plan.Stale)
	if dir == "" {
		return err
	}
	for _, file := range s.plan.Files {
		if err := ctx.Err(); err != nil {
			return err
		}
		f, err := os.Open(file.Local)
		if err != nil {
			return err
		}
		err = s.guard.Upload(path.Join(dir, file.Name), file.Mode, f)
		f.Close()
		if err != nil {
			return err
		}
	}
	if err := s.runLogged(ctx, s.plan.Build); err != nil {
		return err
	}
	return s.checkUnused(ctx)
}

// boot starts the switch's program, and waits until it is ready.
func (s *tofino) boot(ctx context.Context) error {
	job, err := s.launch(s.plan.Start)
	if err != nil {
		return err
	}
	go s.watch(s.plan.Start, job, true)
	if _, err := s.ask(ctx, s.plan.Ready); err != nil {
		if s.Err() == nil {
			err = fmt.Errorf("%w; its output ends%s", err, job.Tail())
		}
		return err
	}
	words := s.plan.Target.Ready
	if err := s.until(ctx, func() bool { return strings.Contains(job.String(), words) }); err != nil {
		if s.Err() == nil {
			err = fmt.Errorf("waiting for the switch to print %q: %w%s", words, err, job.Tail())
		}
		return err
	}
	return nil
}

func (s *tofino) ports(ctx context.Context) error {
	var up [2]bool
	answer, err := s.ask(ctx, s.plan.Ports)
	if err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(answer), &up); err != nil {
		return fmt.Errorf("%s: %w", s.plan.Ports.Purpose, err)
	}
	for i, p := range s.plan.Target.Ports() {
		if !up[i] {
			return fmt.Errorf("port %s stays down; check its cable to %s, and that both ends have the same speed, fec and autoneg", p.Panel, p.Interface)
		}
		if err := s.until(ctx, func() bool { return hasCarrier(p.Interface) }); err != nil {
			return fmt.Errorf("port %s is up, but %s has no carrier; check that they are cabled to each other: %w", p.Panel, p.Interface, err)
		}
	}
	return nil
}

func (s *tofino) configure(ctx context.Context) error {
	if _, err := s.ask(ctx, s.plan.Shape); err != nil {
		return err
	}
	for _, step := range s.plan.Control {
		if err := s.control(ctx, step); err != nil {
			return err
		}
	}
	_, err := s.Counters(ctx) // which checks the shaping
	return err
}

func (s *tofino) control(ctx context.Context, step script.Script) error {
	if !step.Background {
		return s.runLogged(ctx, step)
	}
	job, err := s.launch(step)
	if err == nil {
		go s.watch(step, job, false)
	}
	return err
}

func (s *tofino) until(ctx context.Context, done func() bool) error {
	ctx, cancel := s.step(ctx)
	defer cancel()
	for !done() {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(poll):
		}
	}
	return nil
}
