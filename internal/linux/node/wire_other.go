//go:build !linux

package node

import (
	"net/netip"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// NewSite says that it needs Linux.
func NewSite() (*Site, error) { return nil, namespace.Probe() }

// Add says that it needs Linux.
func (*Site) Add(string, netip.Addr, Settings) (*Node, error) { return nil, namespace.Probe() }

// Steer says that it needs Linux.
func (*Node) Steer(uint16, string, bool) (func() error, error) { return nil, namespace.Probe() }
