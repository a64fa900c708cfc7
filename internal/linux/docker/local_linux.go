package docker

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

// execTimeout is how long the holder may take to start after the engine says that it has.
const execTimeout = 10 * time.Second

var errNotVisible = errors.New("the container's processes can't be seen from here; " +
	"run on the Docker engine's own machine and, if in a container, with --pid=host")

// proc opens the holder's folder in /proc. The PID that the engine reports belongs to an
// unrelated process if the engine is on another machine or in another PID namespace, so the
// command line is checked. The open folder refers to the same process even if its PID is reused.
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
		return nil, errNotVisible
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
	for deadline := time.Now().Add(execTimeout); errors.Is(err, errNotVisible) && exists(c.pid) && time.Now().Before(deadline); {
		time.Sleep(pollEvery)
		fd, err = c.openNamespace("net")
	}
	if err != nil {
		return nil, err
	}
	return namespace.Adopt(fd), nil
}

// signal signals a process of the container, or the group that it leads. The PID may
// have been reused, so no signal is sent if it now belongs to a process outside the container.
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
	if !inside(pid) && (!group || !slices.ContainsFunc(namespace.GroupMembers(pid), inside)) {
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

// exists reports whether a process has this PID, even if /proc hides the process.
func exists(pid int) bool { return !errors.Is(unix.Kill(pid, 0), unix.ESRCH) }
