//go:build !linux

package node

import (
	"context"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// NewSite fails, since it needs Linux.
func NewSite() (*Site, error) { return nil, namespace.Probe() }

// Add fails, since it needs Linux.
func (*Site) Add(context.Context, Settings, ...Address) ([]*Node, error) {
	return nil, namespace.Probe()
}

type procMounts struct{}

func (*procMounts) close() {}

// HoldTimedFrames fails, since it needs Linux.
func (*Site) HoldTimedFrames([]*Node) error { return namespace.Probe() }

func (Steering) add() error { return namespace.Probe() }

func (Steering) remove() error { return namespace.Probe() }

func (Settings) write(*procMounts) error { return namespace.Probe() }

func readNetFile(string) (string, error) { return "", namespace.Probe() }

func readSetting(string) (string, error) { return "", namespace.Probe() }

func readSettings(*procMounts, []string) (Settings, error) { return nil, namespace.Probe() }

func listTCPSysctls() ([]string, error) { return nil, namespace.Probe() }

func readMetrics() (Metrics, error) { return Metrics{}, namespace.Probe() }

func (*Node) setMetrics(Metrics) error { return namespace.Probe() }

func (*Node) setCCA(string) error { return namespace.Probe() }
