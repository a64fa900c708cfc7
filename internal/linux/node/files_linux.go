package node

import (
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

func settingPath(name string) string { return "/proc/sys/" + strings.ReplaceAll(name, ".", "/") }

// readSetting returns a setting of the calling thread's namespace, with one space between its words.
func readSetting(name string) (string, error) {
	text, err := readFile(settingPath(name))
	return strings.Join(strings.Fields(text), " "), err
}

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
		folder, file := path.Split(settingPath(name))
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

// readNetFile reads a file of /proc/net in the calling thread's namespace.
func readNetFile(name string) (string, error) { return readFile("/proc/thread-self/net/" + name) }

// readFile makes a third of the system calls of os.ReadFile.
func readFile(name string) (string, error) {
	fd, err := unix.Open(name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return "", &fs.PathError{Op: "open", Path: name, Err: err}
	}
	defer unix.Close(fd)
	var text strings.Builder
	var buffer [8192]byte
	for {
		n, err := unix.Read(fd, buffer[:])
		switch {
		case err != nil:
			return "", &fs.PathError{Op: "read", Path: name, Err: err}
		case n == 0:
			return text.String(), nil
		}
		text.Write(buffer[:n])
	}
}
