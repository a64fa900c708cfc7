package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os/exec"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// maxParallelContainers is how many containers are started or removed at a time.
const maxParallelContainers = 8

// An Image is hosts.Image.
type Image interface{ Driver() Driver }

// A Driver makes containers of one image. Package container implements it, so that only a
// program that uses containers links Docker.
type Driver interface {
	// Check says why no container could be started.
	Check(ctx context.Context) error
	// Rebase returns the image with its relative paths taken from dir.
	Rebase(dir string) Image
	// Serves reports whether its containers run the image's entrypoint.
	Serves() bool
	// Start starts an idle container, in which the hosts' names resolve.
	Start(ctx context.Context, host string, addrs map[string]netip.Addr) (Container, error)
}

// A Container holds a host's files and programs.
type Container interface {
	// Image returns the name and the id of its image.
	Image() (name, id string)
	// Net returns its network namespace, which has only loopback. The caller closes it.
	Net() (*namespace.Net, error)
	// Serve starts the entrypoint, if it is to run, and returns once it is ready.
	Serve(ctx context.Context, listening func(port uint16) (bool, error)) error
	// Log returns the entrypoint's output so far, or nil if it has no entrypoint.
	Log() io.Reader
	// Err says how the container or its entrypoint has failed, if it has.
	Err() error
	// Shell returns the arguments that run a command line.
	Shell(line string) ([]string, error)
	Start(ctx context.Context, cmd *exec.Cmd) (Process, error)
	// Close kills its programs and removes it.
	Close() error
}

// StartContainers starts a container for each host that has an image, for Add to wire.
// Whether or not it fails, CloseContainers removes them.
func (s *Site) StartContainers(ctx context.Context, images map[string]Image, addrs map[string]netip.Addr) error {
	s.containers = map[string]Container{}
	var mu sync.Mutex
	starting, ctx := errgroup.WithContext(ctx)
	starting.SetLimit(maxParallelContainers)
	for name, image := range images {
		starting.Go(func() error {
			c, err := image.Driver().Start(ctx, name, addrs)
			if err != nil {
				return fmt.Errorf("host %s: %w", name, err)
			}
			mu.Lock()
			defer mu.Unlock()
			s.containers[name] = c
			return nil
		})
	}
	return starting.Wait()
}

// CloseContainers removes the containers.
func (s *Site) CloseContainers() (err error) {
	var mu sync.Mutex
	var closing errgroup.Group
	closing.SetLimit(maxParallelContainers)
	for _, c := range s.containers {
		closing.Go(func() error {
			failed := c.Close()
			mu.Lock()
			defer mu.Unlock()
			err = errors.Join(err, failed)
			return nil
		})
	}
	_ = closing.Wait() // every error is in err
	return err
}

// Container returns the host's container, or nil.
func (n *Node) Container() Container { return n.site.containers[n.name] }

// Shell returns the arguments that run a command line in the host.
func (n *Node) Shell(line string) ([]string, error) {
	if c := n.Container(); c != nil {
		return c.Shell(line)
	}
	return []string{"/bin/sh", "-c", line}, nil
}
