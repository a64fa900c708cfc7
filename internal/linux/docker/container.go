package docker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"

	"github.com/fairbed/fairbed/internal/linux/sched"
)

// A Spec describes a container. Only Image is needed.
type Spec struct {
	Image Image
	// Hostname is its name, and Hosts go into its /etc/hosts. A name that DNS couldn't
	// have is left out.
	Hostname string
	Hosts    map[string]netip.Addr
	// Env has NAME=value pairs, which are added to the image's.
	Env []string
	// User runs its programs in place of the image's user. Root is "0".
	User   string
	Mounts []Mount
}

// A Mount makes a file or folder of the machine, From, appear at To. Both are absolute.
type Mount struct {
	From, To string
	ReadOnly bool
}

// A Container is a running container. It is safe for concurrent use.
type Container struct {
	engine *Engine
	name   string
	// pid is the holder's process id, as the engine sees it.
	pid        int
	attachment types.HijackedResponse
	done       chan struct{}
	close      func() error
}

// Start starts a container in which none of the image's programs runs yet. The context
// bounds only the starting.
func (e *Engine) Start(ctx context.Context, s Spec) (*Container, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	c := &Container{engine: e, name: "fairbed-" + strings.ToLower(rand.Text()[:16]), done: make(chan struct{})}
	c.close = sync.OnceValue(func() error {
		if c.attachment.Conn != nil {
			defer c.attachment.Close()
		}
		return e.remove(context.WithoutCancel(ctx), c.name)
	})
	// The engine goes on with a request that is cancelled, and would leave a container.
	working, cancel := context.WithTimeout(context.WithoutCancel(ctx), workTimeout)
	defer cancel()
	err := c.start(working, s)
	if err == nil {
		err = context.Cause(ctx)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting a container of %s: %w", s.Image.Name, err), c.Close())
	}
	return c, nil
}

func (c *Container) start(ctx context.Context, s Spec) error {
	api := c.engine.api
	program, err := holder(c.engine.arch)
	if err != nil {
		return err
	}
	config, hostConfig := c.configure(s)
	if _, err := api.ContainerCreate(ctx, config, hostConfig, nil, nil, c.name); err != nil {
		return err
	}
	if err := c.WriteFile(ctx, c.holderPath(), program, 0o755); err != nil {
		return err
	}
	if c.attachment, err = api.ContainerAttach(ctx, c.name, container.AttachOptions{Stream: true, Stdin: true, Stdout: true}); err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(io.Discard, c.attachment.Reader) // the holder prints nothing, so this only waits
		close(c.done)
	}()
	if err := api.ContainerStart(ctx, c.name, container.StartOptions{}); err != nil {
		return err
	}
	state, err := api.ContainerInspect(ctx, c.name)
	if err == nil {
		c.pid = state.State.Pid
	}
	return err
}

// holderPath is unique, so that the holder is known by its command line.
func (c *Container) holderPath() string { return "/." + c.name }

var dnsName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,62}$`)

func (c *Container) configure(s Spec) (*container.Config, *container.HostConfig) {
	config := &container.Config{
		Image: s.Image.ID, Entrypoint: []string{c.holderPath()}, Env: s.Env, User: s.User,
		OpenStdin: true, StdinOnce: true, AttachStdin: true, StopSignal: "SIGKILL",
		Healthcheck: &container.HealthConfig{Test: []string{"NONE"}},
		Labels:      map[string]string{ownerLabel: self().String(), nameLabel: c.name},
	}
	if dnsName.MatchString(s.Hostname) {
		config.Hostname = s.Hostname
	}
	host := &container.HostConfig{
		NetworkMode: "none", AutoRemove: true, Init: new(false),
		LogConfig: container.LogConfig{Type: "none"},
	}
	for name, addr := range s.Hosts {
		if dnsName.MatchString(name) {
			host.ExtraHosts = append(host.ExtraHosts, name+":"+addr.String())
		}
	}
	slices.Sort(host.ExtraHosts)
	for _, m := range s.Mounts {
		host.Mounts = append(host.Mounts, mount.Mount{Type: mount.TypeBind, Source: m.From, Target: m.To, ReadOnly: m.ReadOnly})
	}
	return config, host
}

// Name returns the name that `docker ps` shows.
func (c *Container) Name() string { return c.name }

// Done is closed when the container has stopped, whoever stopped it.
func (c *Container) Done() <-chan struct{} { return c.done }

// Close kills the container's programs, and returns once it is removed. Calling it
// again does nothing.
func (c *Container) Close() error { return c.close() }

func (e *Engine) remove(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	for failures := 0; ; {
		err := e.api.ContainerRemove(ctx, name, container.RemoveOptions{Force: true, RemoveVolumes: true})
		if err == nil || errdefs.IsNotFound(err) {
			return nil
		}
		// A conflict says that the engine is removing it already, as it does when a container stops.
		// It fails in other ways if a container stops just as it is to be killed.
		if !errdefs.IsConflict(err) {
			failures++
		}
		if failures == 3 || !sched.SleepUntil(ctx, time.Now().Add(20*time.Millisecond)) {
			return fmt.Errorf("removing the container %s: %w", name, err)
		}
	}
}
