package container

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os/exec"
	"strings"

	"github.com/mattn/go-shellwords"

	"github.com/fairbed/fairbed/internal/linux/docker"
	"github.com/fairbed/fairbed/internal/linux/node"
)

const shell = "/bin/sh"

// A host is a running container.
type host struct {
	*docker.Container
	config   driver
	engine   *docker.Engine
	image    docker.Image
	hasShell bool
	// entrypoint is nil unless it was started.
	entrypoint *entrypoint
}

func (d driver) Start(ctx context.Context, name string, addrs map[string]netip.Addr) (node.Container, error) {
	engine, spec, err := d.find(ctx)
	if err != nil {
		return nil, err
	}
	spec.Hostname, spec.Hosts = name, addrs
	h := &host{config: d, engine: engine, image: spec.Image}
	if h.Container, err = engine.Start(ctx, spec); err != nil {
		engine.Close()
		return nil, err
	}
	if h.hasShell, err = h.Has(ctx, shell); err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return h, nil
}

func (h *host) Image() (name, id string) { return h.image.Name, h.image.ID }

func (h *host) Start(ctx context.Context, cmd *exec.Cmd) (node.Process, error) {
	p, err := h.Container.Start(ctx, cmd)
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (h *host) Shell(line string) ([]string, error) {
	if h.hasShell {
		return []string{shell, "-c", line}, nil
	}
	return split(line)
}

// split splits a command line into words as a shell would, and refuses one that needs more of a shell.
func split(line string) ([]string, error) {
	parser := shellwords.NewParser()
	parser.ParseEnv, parser.ParseBacktick = false, false
	words, err := parser.Parse(line)
	if err != nil || parser.Position >= 0 || len(words) == 0 ||
		strings.ContainsAny(strings.TrimSpace(line), "$`\n") || strings.Contains(words[0], "=") {
		return nil, fmt.Errorf("the image has no %s, so %.80q can be only a program and its arguments, with quotes but no variables, pipes or redirections", shell, line)
	}
	return words, nil
}

func (h *host) Close() error {
	err := h.Container.Close()
	if h.entrypoint != nil {
		h.entrypoint.output.Close()
	}
	return errors.Join(err, h.engine.Close())
}
