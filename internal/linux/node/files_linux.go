package node

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

func settingPath(name string) string { return "/proc/sys/" + strings.ReplaceAll(name, ".", "/") }

// readSetting returns a setting of the calling thread's namespace, with one space between its words.
func readSetting(name string) (string, error) {
	text, err := readFileAt(unix.AT_FDCWD, settingPath(name))
	return strings.Join(strings.Fields(text), " "), err
}

// folders holds open folders of the calling thread's /proc/sys. Each is opened once, since that is slow: see [procMounts].
type folders struct {
	mounts *procMounts
	open   map[string]int
}

// find returns a setting's folder and the name of its file there.
func (f folders) find(name string) (folder int, file string, err error) {
	dir, file := path.Split(settingPath(name))
	if _, open := f.open[dir]; !open {
		fd, err := f.mounts.openFolder(dir)
		if err != nil {
			return 0, "", err
		}
		f.open[dir] = fd
	}
	return f.open[dir], file, nil
}

func (f folders) close() {
	for _, fd := range f.open {
		unix.Close(fd)
	}
}

// write sets s in the calling thread's namespace.
func (s Settings) write(mounts *procMounts) error {
	open := folders{mounts, map[string]int{}}
	defer open.close()
	for _, name := range slices.Sorted(maps.Keys(s)) {
		folder, file, err := open.find(name)
		if err == nil {
			err = writeAt(folder, file, s[name])
		}
		if err != nil {
			return fmt.Errorf("setting %s: %w", name, err)
		}
	}
	return nil
}

// readSettings is readSetting for many names.
func readSettings(mounts *procMounts, names []string) (Settings, error) {
	open, s := folders{mounts, map[string]int{}}, Settings{}
	defer open.close()
	for _, name := range names {
		var text string
		folder, file, err := open.find(name)
		if err == nil {
			text, err = readFileAt(folder, file)
		}
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", name, err)
		}
		s[name] = strings.Join(strings.Fields(text), " ")
	}
	return s, nil
}

// listTCPSysctls names the TCP sysctls that can be set in the calling thread's namespace.
func listTCPSysctls() (names []string, err error) {
	entries, err := os.ReadDir(settingPath(IPv4))
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), "tcp_") {
			continue
		}
		info, err := e.Info()
		if err != nil {
			return nil, err
		}
		if info.Mode()&unix.S_IWUSR != 0 {
			names = append(names, IPv4+e.Name())
		}
	}
	return names, err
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
func readNetFile(name string) (string, error) {
	return readFileAt(unix.AT_FDCWD, "/proc/thread-self/net/"+name)
}

// readFileAt makes a third of the system calls of os.ReadFile.
func readFileAt(folder int, name string) (string, error) {
	fd, err := unix.Openat(folder, name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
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
