package testbed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"path/filepath"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/linux/node"
)

func (tb *Testbed) startContainers(ctx context.Context) error {
	images, addrs := map[string]node.Image{}, map[string]netip.Addr{}
	for _, n := range tb.network.Nodes() {
		if n.Host {
			addrs[n.Name] = n.Addr
		}
		if n.Image != nil {
			images[n.Name] = n.Image
		}
	}
	return tb.site.StartContainers(ctx, images, addrs)
}

// serve starts the images' entrypoints in the order declared, each once the previous entrypoint is ready.
func (tb *Testbed) serve(ctx context.Context) error {
	for _, h := range tb.hosts {
		if c := h.Container(); c != nil {
			if err := c.Serve(ctx, h.Listening); err != nil {
				return fmt.Errorf("host %s: %w", h.Name(), err)
			}
		}
	}
	return nil
}

// keepLogs puts the entrypoints' output in the run's folder.
func (r *run) keepLogs() error {
	for i, h := range r.tb.hosts {
		if h.Container() == nil || r.options.Dir == "" {
			continue
		}
		log := h.Container().Log()
		if log == nil {
			continue
		}
		f, err := files.CreateNew(filepath.Join(r.options.Dir, "host-"+names.File(i+1, h.Name())+".txt"))
		if err == nil {
			_, err = io.Copy(f, log)
			err = errors.Join(err, f.Close())
		}
		if err != nil {
			return fmt.Errorf("keeping the output of host %s: %w", h.Name(), err)
		}
	}
	return nil
}
