//go:build !linux

package docker

import (
	"syscall"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// Net says that it needs Linux.
func (*Container) Net() (*namespace.Net, error) { return nil, namespace.Probe() }

func (*Container) signal(int, syscall.Signal, bool) error { return namespace.Probe() }

func exists(int) bool { return true }
