package node

import (
	"strings"

	"golang.org/x/sys/unix"
)

// foldersPerMount is how many folders are opened through one mount of /proc.
const foldersPerMount = 64

// procMounts opens folders of /proc/sys in many namespaces, at a cost that doesn't grow with their number.
//
// Each mount of /proc caches the folders that were opened through it. The folders that have the same name
// in different namespaces are all in one list, which every search goes through. So after the first few folders,
// procMounts uses a new mount, which is attached nowhere and takes its cache with it. An ordinary user
// may not make such a mount, and goes on with /proc.
//
// The zero value is ready to use.
type procMounts struct {
	opened  int
	mount   int
	mounted bool
}

// openFolder opens a folder under /proc in the calling thread's namespace.
func (m *procMounts) openFolder(dir string) (fd int, err error) {
	m.opened++
	if m.opened%foldersPerMount == 0 {
		m.close()
		m.mount, err = mountProc()
		m.mounted = err == nil
	}
	const flags = unix.O_PATH | unix.O_DIRECTORY | unix.O_CLOEXEC
	if m.mounted {
		return unix.Openat(m.mount, strings.TrimPrefix(dir, "/proc/"), flags, 0)
	}
	return unix.Open(dir, flags, 0)
}

func (m *procMounts) close() {
	if m.mounted {
		unix.Close(m.mount)
		m.mounted = false
	}
}

func mountProc() (mount int, err error) {
	config, err := unix.Fsopen("proc", unix.FSOPEN_CLOEXEC)
	if err != nil {
		return 0, err
	}
	defer unix.Close(config)
	if err := unix.FsconfigCreate(config); err != nil {
		return 0, err
	}
	return unix.Fsmount(config, unix.FSMOUNT_CLOEXEC, unix.MOUNT_ATTR_NOSUID|unix.MOUNT_ATTR_NODEV|unix.MOUNT_ATTR_NOEXEC)
}
