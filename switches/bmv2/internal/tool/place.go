// Package tool runs BMv2's programs, simple_switch and p4c-bm2-ss, from PATH or from an image.
package tool

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/linux/docker"
	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// The programs. The command p4c runs the second for BMv2, and is installed with it.
const (
	Switch   = "simple_switch"
	Compiler = "p4c-bm2-ss"
)

// A place is where programs run: this machine, or a container.
type place interface {
	// folder returns a working folder that exists until close.
	folder() (string, error)
	write(ctx context.Context, path string, data []byte) error
	read(ctx context.Context, path string) ([]byte, error)
	// run returns both streams of a program together.
	run(ctx context.Context, dir string, args ...string) (string, error)
	// net returns a network namespace, which the caller closes, for start.
	net() (*namespace.Net, error)
	// start returns the process and its id on this machine. It runs until close.
	start(ctx context.Context, ns *namespace.Net, cmd *exec.Cmd) (process, int, error)
	close() error
}

type process interface {
	Done() <-chan struct{}
	Wait() error
}

// Find reports why a program can't be run from an image or, if that is empty, from PATH.
func Find(ctx context.Context, program, image string) error {
	if image == "" {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on PATH", program)
		}
		return nil
	}
	engine, err := docker.Connect(ctx)
	if err != nil {
		return err
	}
	defer engine.Close()
	_, err = engine.Image(ctx, image)
	return err
}

func open(ctx context.Context, image string) (place, error) {
	if image == "" {
		return new(machine), nil
	}
	engine, err := docker.Connect(ctx)
	if err != nil {
		return nil, err
	}
	c := &container{engine: engine}
	found, err := engine.Image(ctx, image)
	if err == nil {
		// Root has the capability that packet sockets need.
		c.Container, err = engine.Start(ctx, docker.Spec{Image: found, User: "0"})
	}
	if err != nil {
		engine.Close()
		return nil, err
	}
	return c, nil
}

// failure returns the error for a program that ended, with its last lines of output.
func failure(what string, err error, output string) error {
	const shown = 20
	lines := strings.Split(strings.TrimSpace(output), "\n")
	if said := strings.Join(lines[max(len(lines)-shown, 0):], "\n"); said != "" {
		return fmt.Errorf("%s (%w):\n%s", what, err, said)
	}
	return fmt.Errorf("%s (%w)", what, err)
}

type machine struct {
	dir       string
	processes namespace.Processes
}

func (m *machine) folder() (dir string, err error) {
	m.dir, err = os.MkdirTemp("", "fairbed-bmv2-")
	return m.dir, err
}

func (*machine) write(_ context.Context, path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o600)
}

func (*machine) read(_ context.Context, path string) ([]byte, error) { return os.ReadFile(path) }

func (*machine) run(ctx context.Context, dir string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.WaitDelay = dir, time.Second
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (*machine) net() (*namespace.Net, error) { return namespace.New() }

func (m *machine) start(ctx context.Context, ns *namespace.Net, cmd *exec.Cmd) (process, int, error) {
	p, err := m.processes.Start(ctx, ns, cmd)
	if err != nil {
		return nil, 0, err
	}
	return p, cmd.Process.Pid, nil
}

// removeFolder removes the folder early, so that a SIGKILL leaves nothing.
func (m *machine) removeFolder() error { return os.RemoveAll(m.dir) }

func (m *machine) close() error {
	m.processes.Close()
	return m.removeFolder()
}

type container struct {
	*docker.Container
	engine *docker.Engine
}

func (*container) folder() (string, error) { return "/fairbed-bmv2", nil }

func (c *container) write(ctx context.Context, name string, data []byte) error {
	return c.WriteFile(ctx, path.Clean(name), data, 0o644)
}

func (c *container) read(ctx context.Context, path string) ([]byte, error) {
	return c.ReadFile(ctx, path)
}

func (c *container) run(ctx context.Context, dir string, args ...string) (string, error) {
	output := new(tail)
	p, err := c.Start(ctx, &exec.Cmd{Args: args, Dir: dir, Stdout: output, Stderr: output})
	if err == nil {
		err = p.Wait()
	}
	return output.String(), err
}

func (c *container) net() (*namespace.Net, error) { return c.Net() }

func (c *container) start(ctx context.Context, _ *namespace.Net, cmd *exec.Cmd) (process, int, error) {
	p, err := c.Start(ctx, &exec.Cmd{Args: cmd.Args, Stdout: cmd.Stdout, Stderr: cmd.Stderr})
	if err != nil {
		return nil, 0, err
	}
	return p, p.PID(), nil
}

func (c *container) close() error { return errors.Join(c.Close(), c.engine.Close()) }
