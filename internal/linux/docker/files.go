package docker

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
)

// maxFileSize bounds what ReadFile holds in memory.
const maxFileSize = 256 << 20

// WriteFile puts a file, owned by root, at an absolute path. It makes the folders above it.
func (c *Container) WriteFile(ctx context.Context, path string, data []byte, mode fs.FileMode) error {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	err := w.WriteHeader(&tar.Header{Name: strings.TrimLeft(path, "/"), Mode: int64(mode.Perm()), Size: int64(len(data)), ModTime: time.Now()})
	if err == nil {
		_, err = w.Write(data)
	}
	err = errors.Join(err, w.Close())
	if err == nil {
		err = c.engine.api.CopyToContainer(ctx, c.name, "/", &archive, container.CopyToContainerOptions{})
	}
	if err != nil {
		return fmt.Errorf("writing %s in the container: %w", path, err)
	}
	return nil
}

// ReadFile returns a regular file. The error for a missing file is [fs.ErrNotExist].
func (c *Container) ReadFile(ctx context.Context, path string) (data []byte, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("reading %s in the container: %w", path, err)
		}
	}()
	archive, _, err := c.engine.api.CopyFromContainer(ctx, c.name, path)
	if errdefs.IsNotFound(err) {
		return nil, fmt.Errorf("%w: %w", fs.ErrNotExist, err)
	} else if err != nil {
		return nil, err
	}
	defer archive.Close()
	r := tar.NewReader(archive)
	header, err := r.Next()
	switch {
	case err != nil:
		return nil, err
	case header.Typeflag != tar.TypeReg:
		return nil, errors.New("it is no regular file")
	case header.Size > maxFileSize:
		return nil, fmt.Errorf("its %d bytes are over the limit of %d", header.Size, maxFileSize)
	}
	return io.ReadAll(r)
}

// Has reports whether anything is at an absolute path.
func (c *Container) Has(ctx context.Context, path string) (bool, error) {
	_, err := c.engine.api.ContainerStatPath(ctx, c.name, path)
	if err != nil && !errdefs.IsNotFound(err) {
		return false, fmt.Errorf("looking for %s in the container: %w", path, err)
	}
	return err == nil, nil
}
