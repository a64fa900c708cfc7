//go:build !linux

package tcpinfo

import (
	"errors"
	"net/netip"
)

// A Reader can't be opened off Linux.
type Reader struct{}

// Open fails, since it needs Linux.
func Open() (*Reader, error) { return nil, errors.ErrUnsupported }

// Read fails, since it needs Linux.
func (*Reader) Read(_, _ netip.AddrPort) (Info, error) { return Info{}, errors.ErrUnsupported }

// Close does nothing.
func (*Reader) Close() error { return nil }
