package node

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// write sets s in the calling thread's namespace. It opens each folder once, since the
// kernel finds a folder by searching all namespaces' folders of that name.
func (s Settings) write() error {
	folders := map[string]int{}
	defer func() {
		for _, fd := range folders {
			unix.Close(fd)
		}
	}()
	for _, name := range slices.Sorted(maps.Keys(s)) {
		folder, file := path.Split("/proc/sys/" + strings.ReplaceAll(name, ".", "/"))
		if _, open := folders[folder]; !open {
			fd, err := unix.Open(folder, unix.O_PATH|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
			if err != nil {
				return fmt.Errorf("setting %s: %w", name, err)
			}
			folders[folder] = fd
		}
		if err := writeAt(folders[folder], file, s[name]); err != nil {
			return fmt.Errorf("setting %s: %w", name, err)
		}
	}
	return nil
}

func writeAt(folder int, file, value string) error {
	fd, err := unix.Openat(folder, file, unix.O_WRONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	_, err = unix.Write(fd, []byte(value))
	return err
}
