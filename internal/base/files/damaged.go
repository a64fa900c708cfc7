package files

import (
	"errors"
	"fmt"
	"io/fs"
)

// A DamagedError is a fault in what a run's folder holds. Reading the folder again won't help.
type DamagedError struct {
	Dir string
	Err error
}

func (e *DamagedError) Error() string {
	return fmt.Sprintf("%v; restore the file from a copy, or move the folder %s away", e.Err, e.Dir)
}

// Unwrap returns e.Err.
func (e *DamagedError) Unwrap() error { return e.Err }

// Damaged returns an error in reading a file of a run's folder as a [DamagedError], unless
// the cause is the machine or the user's rights.
func Damaged(dir string, err error) error {
	if IsShortage(err) || errors.Is(err, fs.ErrPermission) {
		return err
	}
	return &DamagedError{dir, err}
}
