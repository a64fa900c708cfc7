//go:build !linux

package sender

import (
	"errors"
	"net"

	"github.com/fairbed/fairbed/units"
)

func sendZeros(*net.TCPConn, units.Size) error { return errors.ErrUnsupported }
func capRate(*net.TCPConn, units.Rate) error   { return errors.ErrUnsupported }
func discard(*net.TCPConn, units.Size) error   { return errors.ErrUnsupported }
func dropAll(*net.UDPConn) error               { return errors.ErrUnsupported }
func setECT(*net.UDPConn) error                { return errors.ErrUnsupported }
func preparePayload(units.Rate) error          { return errors.ErrUnsupported }
