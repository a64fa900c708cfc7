package files

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/units"
)

func allocate(f *os.File, size units.Size) error {
	for {
		if err := unix.Fallocate(int(f.Fd()), 0, 0, int64(size)); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

// descriptorLimit gives the hard limit, as Go raises the soft limit to the hard limit by itself.
func descriptorLimit() string {
	var limit unix.Rlimit
	_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) // fails only for an unknown resource
	return fmt.Sprintf("%d open files", limit.Max)
}
