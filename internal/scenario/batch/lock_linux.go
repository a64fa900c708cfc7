package batch

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// lockRange locks n bytes of f until it is closed, or the process dies. Such locks
// hold between the machines of a network file system too.
func lockRange(f *os.File, from, n int) error {
	err := unix.FcntlFlock(f.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK, Start: int64(from), Len: int64(n)})
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		return errLocked
	}
	return err
}
