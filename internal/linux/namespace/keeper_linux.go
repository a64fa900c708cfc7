package namespace

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/sched"
)

// A keeper is the first process of a PID namespace: a `cat` that reads a pipe
// from this process. When this process ends, however it ends, the pipe closes,
// the keeper exits, and the kernel kills everything else in the namespace,
// grandchildren and daemons included. A parent-death signal would reach only
// children, and would fire when the thread that started them ended.
type keeper struct {
	cmd  *exec.Cmd
	pipe io.Closer
	pids *os.File
}

func startKeeper() (*keeper, error) {
	k := &keeper{cmd: exec.Command("/bin/cat")}
	k.cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID, Setpgid: true}
	var err error
	if k.pipe, err = k.cmd.StdinPipe(); err == nil {
		err = k.cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("making a PID namespace for the hosts' programs: %w", err)
	}
	if k.pids, err = os.Open(fmt.Sprintf("/proc/%d/ns/pid", k.cmd.Process.Pid)); err != nil {
		k.stop()
		return nil, fmt.Errorf("opening the PID namespace of the hosts' programs: %w", err)
	}
	return k, nil
}

// spawn starts cmd in the keeper's PID namespace and in n. It gets a process
// group of its own, which keeps the terminal's Ctrl-C from it.
func (k *keeper) spawn(n *Net, cmd *exec.Cmd) error {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	}
	return n.Do(func() (err error) {
		home, err := os.Open("/proc/thread-self/ns/pid")
		if err != nil {
			return err
		}
		defer home.Close()
		if err := unix.Setns(int(k.pids.Fd()), unix.CLONE_NEWPID); err != nil {
			return fmt.Errorf("entering a PID namespace: %w", err)
		}
		defer func() {
			// Root in a user namespace may not go back to the machine's PID
			// namespace. The thread then ends with its goroutine.
			if back := unix.Setns(int(home.Fd()), unix.CLONE_NEWPID); back != nil {
				runtime.LockOSThread()
				if !errors.Is(back, unix.EPERM) {
					err = errors.Join(err, back)
				}
			}
		}()
		return cmd.Start()
	})
}

// stop kills every process in the namespace. It returns once they have been
// waited for.
func (k *keeper) stop() {
	k.pipe.Close()
	k.pids.Close()
	_ = k.cmd.Wait() // its status says nothing of use
}

// signalGroup signals a process group. Once a group is empty its id may be reused,
// so no signal is sent if a process outside the namespace has that id.
func (k *keeper) signalGroup(leader int, sig syscall.Signal) {
	ours, err := k.pids.Stat()
	theirs, statErr := os.Stat(fmt.Sprintf("/proc/%d/ns/pid", leader))
	if err == nil && (errors.Is(statErr, os.ErrNotExist) || statErr == nil && os.SameFile(ours, theirs)) {
		_ = unix.Kill(-leader, sig) // fails only if the group is empty
	}
}

// awaitExit waits in Go's poller for a child to end, if the clock is virtual. A wait in a system call keeps other
// goroutines from running until Go notices it, and in a guest the time until then would differ between runs.
func awaitExit(pid int) {
	if !sched.Virtual() {
		return
	}
	fd, err := unix.PidfdOpen(pid, unix.PIDFD_NONBLOCK)
	if err != nil {
		return // the caller's own wait will do
	}
	file := os.NewFile(uintptr(fd), "pidfd")
	defer file.Close()
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Read(func(fd uintptr) bool { // as above
			ready, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
			return ready > 0
		})
	}
}
