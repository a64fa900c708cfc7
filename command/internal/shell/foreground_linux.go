package shell

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/node"
)

// A foregroundLease is a program's time in the foreground of the terminal, in which it gets the
// keys and their signals. A nil lease does nothing.
type foregroundLease struct {
	terminal *terminal
	children chan os.Signal
}

// giveForeground sets cmd up to take the terminal. If this process isn't in the foreground,
// the program only reads from the terminal.
func (t *terminal) giveForeground(cmd *exec.Cmd) *foregroundLease {
	cmd.Stdin = t.file
	if group, err := unix.IoctlGetUint32(t.fd, unix.TIOCGPGRP); err != nil || group == 0 || int(group) != unix.Getpgrp() {
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
		return nil
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Foreground: true, Ctty: t.fd}
	l := &foregroundLease{t, make(chan os.Signal, 1)}
	signal.Notify(l.children, unix.SIGCHLD)
	return l
}

// childChanged signals that the program may have been stopped, as by Ctrl-Z.
func (l *foregroundLease) childChanged() <-chan os.Signal {
	if l == nil {
		return nil
	}
	return l.children
}

// resume keeps a stopped program from holding the terminal for good.
func resume(p node.Process) { p.SignalGroup(unix.SIGCONT) }

func (l *foregroundLease) end() {
	if l == nil {
		return
	}
	signal.Stop(l.children)
	// Taking the terminal from the background raises SIGTTOU, unless that is blocked.
	// Ignoring it would pass on to later programs.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var blocked, before unix.Sigset_t
	blocked.Val[0] = 1 << (unix.SIGTTOU - 1)
	// These fail only on a terminal that has hung up, which the next read reports.
	_ = unix.PthreadSigmask(unix.SIG_BLOCK, &blocked, &before)
	_ = unix.IoctlSetPointerInt(l.terminal.fd, unix.TIOCSPGRP, unix.Getpgrp())
	_ = unix.PthreadSigmask(unix.SIG_SETMASK, &before, nil)
	l.terminal.restore()
}

func diedOfInterrupt(err error) bool {
	exit, ok := errors.AsType[*exec.ExitError](err)
	return ok && exit.Sys().(syscall.WaitStatus).Signal() == unix.SIGINT
}
