package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"github.com/fairbed/fairbed/units"
)

// IsShortage reports whether err says that the machine ran out of disk space or of descriptors.
func IsShortage(err error) bool { return DiskFull(err) || OutOfDescriptors(err) }

// OutOfDescriptors reports whether the process or the machine could open no more files.
func OutOfDescriptors(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}

// DiskFull reports whether a disk or a quota is full. Only a file's error counts, as the
// kernel refuses one namespace too many with the same error number.
func DiskFull(err error) bool {
	switch e := err.(type) { //nolint:errorlint // this is the walk, as errors.As stops at the first of a type
	case *fs.PathError:
		return e.Op != "fork/exec" && isNoSpace(e.Err)
	case *os.LinkError:
		return isNoSpace(e.Err)
	case interface{ Unwrap() error }:
		return DiskFull(e.Unwrap())
	case interface{ Unwrap() []error }:
		return slices.ContainsFunc(e.Unwrap(), DiskFull)
	}
	return false
}

func isNoSpace(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

type explained struct {
	cause  error
	remedy string
}

func (e *explained) Error() string { return e.cause.Error() + "; " + e.remedy }
func (e *explained) Unwrap() error { return e.cause }

// ExplainShortage adds the fix to the error of a shortage, unless err has it already. Any other error
// is returned as it is.
func ExplainShortage(err error) error {
	_, done := errors.AsType[*explained](err)
	switch {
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

// Reserve holds room on the disk of dir until release is called or the process dies.
// It fails if dir can't be written or has less room. Where a file system can't set room
// aside, nothing is held.
func Reserve(dir string, size units.Size) (release func(), err error) {
	f, err := os.CreateTemp(dir, ".room")
	if err != nil {
		return nil, dirError(dir, err)
	}
	// A file without a name needs nobody to clean up. Only Windows can't remove an open file.
	named := os.Remove(f.Name()) != nil
	release = func() {
		if f.Close() == nil && named {
			_ = os.Remove(f.Name()) // it is empty
		}
	}
	if err := allocate(f, size); isNoSpace(err) {
		release()
		return nil, dirError(dir, err)
	}
	return release, nil
}

// CheckRoom says why dir can't take even a small file.
func CheckRoom(dir string) error {
	release, err := Reserve(dir, 4*units.KiB)
	if err == nil {
		release()
	}
	return err
}

// dirError reports err against dir, since the user doesn't know the temporary file.
func dirError(dir string, err error) error {
	if e, ok := err.(*fs.PathError); ok { //nolint:errorlint // package os returns it bare
		err = e.Err
	}
	return &fs.PathError{Op: "write", Path: dir, Err: err}
}
