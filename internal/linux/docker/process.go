package docker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/pkg/stdcopy"
)

// pollEvery is how often the engine is asked about a program that starts or ends.
const pollEvery = 5 * time.Millisecond

// ErrStopped says that a container stopped while a program was running in it.
var ErrStopped = errors.New("its container has stopped")

// An ExitError is a program's exit status other than 0. If a signal ended the program,
// it is 128 plus the signal's number.
type ExitError struct{ Status int }

func (e *ExitError) Error() string { return fmt.Sprintf("exit status %d", e.Status) }

// ExitCode returns the status, like [exec.ExitError.ExitCode].
func (e *ExitError) ExitCode() int { return e.Status }

// A Process is a program that runs in a container. It has the methods of
// namespace.Process.
type Process struct {
	container *Container
	id        string
	pid       int
	stream    types.HijackedResponse
	done      chan struct{}
	err       error
}

// Start starts a program. Of cmd it uses Args, whose first element is looked up on the image's
// PATH; Env, which is added to the container's; Dir; and the three streams. The
// program and its process group are killed when ctx ends.
func (c *Container) Start(ctx context.Context, cmd *exec.Cmd) (*Process, error) {
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case len(cmd.Args) == 0 || cmd.Args[0] == "":
		return nil, errors.New("no program to run")
	case cmd.SysProcAttr != nil || len(cmd.ExtraFiles) > 0:
		return nil, errors.New("a program in a container can have neither SysProcAttr nor ExtraFiles")
	}
	p := &Process{container: c, done: make(chan struct{})}
	if err := p.start(cmd); err != nil {
		return nil, fmt.Errorf("running %q in the container: %w", cmd.Args[0], err)
	}
	if cmd.Stdin != nil {
		go func() {
			// A program needn't read all of its input.
			_, _ = io.Copy(p.stream.Conn, cmd.Stdin)
			_ = p.stream.CloseWrite()
		}()
	}
	stop := context.AfterFunc(ctx, p.Kill)
	go func() {
		p.err = p.follow(cmp.Or(cmd.Stdout, io.Discard), cmp.Or(cmd.Stderr, io.Discard))
		if !stop() && p.err != nil {
			p.err = ctx.Err()
		}
		close(p.done)
	}()
	return p, nil
}

// start returns once the program has a process id, without which it couldn't be killed.
func (p *Process) start(cmd *exec.Cmd) error {
	ctx, cancel := context.WithTimeout(context.Background(), workTimeout)
	defer cancel()
	api := p.container.engine.api
	made, err := api.ContainerExecCreate(ctx, p.container.name, container.ExecOptions{
		Cmd: cmd.Args, Env: cmd.Env, WorkingDir: cmd.Dir, AttachStdin: cmd.Stdin != nil, AttachStdout: true, AttachStderr: true,
	})
	if err != nil {
		return err
	}
	p.id = made.ID
	if p.stream, err = api.ContainerExecAttach(ctx, p.id, container.ExecAttachOptions{}); err != nil {
		return err
	}
	state, err := p.await(ctx, func(s container.ExecInspect) bool { return s.Pid != 0 || s.ExitCode != 0 })
	p.pid = state.Pid
	if err == nil && p.pid == 0 {
		// The engine gives its reason as the program's output.
		var reason strings.Builder
		_, _ = stdcopy.StdCopy(&reason, &reason, p.stream.Reader)
		err = errors.New(cmp.Or(strings.TrimSpace(reason.String()), "the engine gave no reason why it didn't start"))
	}
	if err != nil {
		p.stream.Close()
	}
	return err
}

func (p *Process) await(ctx context.Context, reached func(container.ExecInspect) bool) (container.ExecInspect, error) {
	for {
		state, err := p.container.engine.api.ContainerExecInspect(ctx, p.id)
		if err == nil && reached(state) {
			return state, nil
		}
		select {
		case <-p.container.done:
			return state, ErrStopped
		case <-time.After(pollEvery):
			if err != nil {
				return state, err
			}
		}
	}
}

// follow copies the program's output, and returns how it ended.
func (p *Process) follow(stdout, stderr io.Writer) error {
	_, err := stdcopy.StdCopy(stdout, stderr, p.stream.Reader)
	p.stream.Close()
	if err != nil {
		p.SignalGroup(syscall.SIGKILL)
		return fmt.Errorf("copying its output: %w", err)
	}
	state, err := p.await(context.Background(), func(s container.ExecInspect) bool { return !s.Running })
	if err == nil && state.ExitCode != 0 {
		return &ExitError{Status: state.ExitCode}
	}
	return err
}

// PID returns the program's id on the engine's machine.
func (p *Process) PID() int { return p.pid }

// Done is closed when the program has ended, and its output is all written.
func (p *Process) Done() <-chan struct{} { return p.done }

// Wait returns nil, an [ExitError], or the context's error if that ended the program.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// Signal sends a signal to the program. The engine has no call for that, so it needs
// the same privileges as [Container.Net].
func (p *Process) Signal(sig os.Signal) error {
	number, ok := sig.(syscall.Signal)
	if !ok {
		return fmt.Errorf("no signal %v", sig)
	}
	select {
	case <-p.done:
		return os.ErrProcessDone
	default:
		return p.container.signal(p.pid, number, false)
	}
}

// SignalGroup sends a signal to the program and to its process group, which may have
// outlived it.
func (p *Process) SignalGroup(sig syscall.Signal) {
	_ = p.container.signal(p.pid, sig, true) // fails if the group is empty
}

// Kill kills the program and its process group. Where signals don't reach, it stops
// following the program, which then runs until the container is closed.
func (p *Process) Kill() {
	if err := p.container.signal(p.pid, syscall.SIGKILL, true); err != nil && !errors.Is(err, os.ErrProcessDone) {
		p.stream.Close()
	}
}
