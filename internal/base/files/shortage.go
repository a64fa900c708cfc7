package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"
)

// IsShortage reports whether err says that the machine ran out of disk space or of descriptors.
func IsShortage(err error) bool { return DiskFull(err) || OutOfDescriptors(err) }

// OutOfDescriptors reports whether the process or the machine could open no more.
func OutOfDescriptors(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}

// DiskFull reports whether a disk or a quota is full. Only a file's error counts, as the
// kernel refuses one namespace too many with the same number.
func DiskFull(err error) bool {
	switch e := err.(type) { //nolint:errorlint // this is the walk, as errors.As stops at the first of a type
	case *fs.PathError:
		return e.Op != "fork/exec" && full(e.Err)
	case *os.LinkError:
		return full(e.Err)
	case interface{ Unwrap() error }:
		return DiskFull(e.Unwrap())
	case interface{ Unwrap() []error }:
		return slices.ContainsFunc(e.Unwrap(), DiskFull)
	}
	return false
}

func full(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }

type explained struct {
	cause  error
	remedy string
}

func (e *explained) Error() string { return e.cause.Error() + "; " + e.remedy }
func (e *explained) Unwrap() error { return e.cause }

// ExplainShortage adds the way out to a shortage, unless err has it already. Any other error
// is returned as it is.
func ExplainShortage(err error) error {
	switch _, done := errors.AsType[*explained](err); {
	case done:
		return err
	case DiskFull(err):
		return &explained{err, "make room on that disk, or choose a folder on another"}
	case errors.Is(err, syscall.EMFILE):
		return &explained{err, fmt.Sprintf("raise the hard limit of %s (ulimit -Hn), or run fewer hosts and flows at a time", descriptorLimit())}
	case errors.Is(err, syscall.ENFILE):
		return &explained{err, "raise the sysctl fs.file-max, or run fewer hosts and flows at a time"}
	}
	return err
}
