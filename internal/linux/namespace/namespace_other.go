//go:build !linux

package namespace

import (
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

var errLinuxOnly = fmt.Errorf("%w: a testbed is made of Linux network namespaces, and this is %s; run it in a Linux virtual machine",
	errors.ErrUnsupported, runtime.GOOS)

// A Net can't be made off Linux.
type Net struct{}

// New fails, since it needs Linux.
func New() (*Net, error) { return nil, errLinuxOnly }

// NewWith fails, since it needs Linux.
func NewWith(func(*Net) error) (*Net, error) { return nil, errLinuxOnly }

// Do fails, since it needs Linux.
func (*Net) Do(func() error) error { return errLinuxOnly }

// Visit fails, since it needs Linux.
func Visit(func(func(*Net) error) error) error { return errLinuxOnly }

// Replace fails, since it needs Linux.
func (*Net) Replace(uintptr) error { return errLinuxOnly }

// WithFD fails, since it needs Linux.
func (*Net) WithFD(func(int) error) error { return errLinuxOnly }

// Close does nothing.
func (*Net) Close() error { return nil }

// GroupEndsBy reports true, since no program can have been started.
func GroupEndsBy(int, time.Time) bool { return true }

type keeper struct{}

func startKeeper() (*keeper, error)             { return nil, errLinuxOnly }
func (*keeper) spawn(*Net, *exec.Cmd) error     { return errLinuxOnly }
func (*keeper) stop()                           {}
func (*keeper) signalGroup(int, syscall.Signal) {}

func awaitExit(int) {}
