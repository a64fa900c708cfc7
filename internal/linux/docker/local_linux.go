package docker

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// execWithin is how long the holder may take to start after the engine says that it has.
const execWithin = 10 * time.Second

var errUnseen = errors.New("the container's processes can't be seen from here; " +
	"run on the Docker engine's own machine and, if in a container, with --pid=host")

// proc opens the holder's folder in /proc. The engine's number for the holder is a
// stranger's if the engine is on another machine or in another PID namespace, so the
// command line is checked. The folder stays that process's, whoever gets its number.
func (c *Container) proc() (*os.Root, error) {
	dir, err := os.OpenRoot(fmt.Sprintf("/proc/%d", c.pid))
	if err == nil {
		if line, _ := dir.ReadFile("cmdline"); string(line) == c.holderPath()+"\x00" {
			return dir, nil
		}
		dir.Close()
	}
	select {
	case <-c.done:
		return nil, ErrStopped
	default:
		return nil, errUnseen
	}
}

// openNamespace opens one of the container's namespaces, such as "net".
func (c *Container) openNamespace(kind string) (int, error) {
	root, err := c.proc()
	if err != nil {
		return -1, err
	}
	defer root.Close()
	dir, err := root.Open(".")
	if err != nil {
		return -1, err
	}
	defer dir.Close()
	fd, err := unix.Openat(int(dir.Fd()), "ns/"+kind, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if errors.Is(err, fs.ErrPermission) {
		return -1, fmt.Errorf("entering a container takes the machine's root, not a user namespace's; run with sudo: %w", err)
	} else if err != nil {
		return -1, fmt.Errorf("opening the container's %s namespace: %w", kind, err)
	}
	return fd, nil
}

// Net returns the container's network namespace, which the caller closes. It needs
// root, on the engine's machine and in its PID namespace.
func (c *Container) Net() (*namespace.Net, error) {
	fd, err := c.openNamespace("net")
	// The engine doesn't wait for the runtime's own process to turn into the holder.
	for deadline := time.Now().Add(execWithin); errors.Is(err, errUnseen) && exists(c.pid) && time.Now().Before(deadline); {
		time.Sleep(pollEvery)
		fd, err = c.openNamespace("net")
	}
	if err != nil {
		return nil, err
	}
	return namespace.Adopt(fd), nil
}

// signal signals a process of the container, or the group that it leads. Its number
// may have gone to a stranger, and is left alone if one outside the container has it.
func (c *Container) signal(pid int, sig syscall.Signal, group bool) error {
	fd, err := c.openNamespace("pid")
	if err != nil {
		return err
	}
	pids := os.NewFile(uintptr(fd), "pid")
	defer pids.Close()
	ours, err := pids.Stat()
	if err != nil {
		return err
	}
	inside := func(pid int) bool {
		theirs, err := os.Stat(fmt.Sprintf("/proc/%d/ns/pid", pid))
		return err == nil && os.SameFile(ours, theirs)
	}
	if !inside(pid) && (!group || !slices.ContainsFunc(members(pid), inside)) {
		return os.ErrProcessDone
	}
	if group {
		pid = -pid
	}
	if err := unix.Kill(pid, sig); !errors.Is(err, unix.ESRCH) {
		return err
	}
	return os.ErrProcessDone
}

// members returns the processes of a group.
func members(group int) (pids []int) {
	entries, _ := os.ReadDir("/proc") // the holder was just found there
	for _, e := range entries {
		if pid, err := strconv.Atoi(e.Name()); err == nil {
			if its, err := unix.Getpgid(pid); err == nil && its == group {
				pids = append(pids, pid)
			}
		}
	}
	return pids
}

// exists reports whether a process has a number, even one that /proc hides.
func exists(pid int) bool { return !errors.Is(unix.Kill(pid, 0), unix.ESRCH) }
