//go:build !linux

package node

import (
	"net/netip"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// NewSite fails, since it needs Linux.
func NewSite() (*Site, error) { return nil, namespace.Probe() }

// Add fails, since it needs Linux.
func (*Site) Add(string, netip.Addr, Settings) (*Node, error) { return nil, namespace.Probe() }

// Steer fails, since it needs Linux.
func (*Node) Steer(uint16, string, bool) (func() error, error) { return nil, namespace.Probe() }

// HoldTimedFrames fails, since it needs Linux.
func (*Node) HoldTimedFrames() error { return namespace.Probe() }

func (Settings) write() error { return namespace.Probe() }

func readNetFile(string) (string, error) { return "", namespace.Probe() }
