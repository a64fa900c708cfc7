package files

import (
	"sync"

	"golang.org/x/sys/unix"
)

// descriptorRoom is enough for the largest run, and takes a megabyte of the kernel's memory.
const descriptorRoom = 1 << 17

var growOnce sync.Once

// GrowDescriptorTable makes room for all the descriptors that this process is likely to open. Linux doubles a
// full table, and each time blocks every thread that opens a descriptor for 10 ms or more. It never shrinks a table.
func GrowDescriptorTable() {
	growOnce.Do(func() {
		var limit unix.Rlimit
		_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) // fails only for an unknown resource
		sample, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
		if err != nil {
			return // the table then grows when it must
		}
		defer unix.Close(sample)
		last, err := unix.FcntlInt(uintptr(sample), unix.F_DUPFD_CLOEXEC, int(min(limit.Cur, descriptorRoom))-1)
		if err == nil {
			unix.Close(last)
		}
	})
}
