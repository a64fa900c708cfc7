package kernels

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
)

// tryLock takes a file's lock if it is free. Closing all copies of the descriptor frees the lock.
func tryLock(f *os.File) (bool, error) {
	err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return false, nil
	}
	return err == nil, err
}

// endWithParent has a program and all that it starts end with its context, or with this process.
func endWithParent(cmd *exec.Cmd) {
	// Make passes SIGTERM on to its children.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
