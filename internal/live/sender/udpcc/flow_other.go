//go:build !linux

package udpcc

import (
	"context"
	"errors"
	"net"
	"time"
)

// A Flow runs on Linux only.
type Flow struct{ RTT time.Duration }

// NewFlow closes the sockets and fails.
func NewFlow(from, to *net.UDPConn) (*Flow, error) {
	from.Close()
	to.Close()
	return nil, errors.ErrUnsupported
}

// Run fails.
func (*Flow) Run(context.Context, Controller) error { return errors.ErrUnsupported }

// State returns nothing.
func (*Flow) State() State { return State{} }

// Lateness returns nothing.
func (*Flow) Lateness() (worst, lost time.Duration) { return 0, 0 }

// Close does nothing.
func (*Flow) Close() {}
