//go:build amd64 || arm64

package userns

import (
	"syscall"
	"unsafe"
)

// moved tells the program's second start from its first. It is taken out of the
// environment at once.
const moved = "FAIRBED_MOVED"

// The capabilities, as linux/capability.h numbers them.
const (
	capNetBindService = 10
	capNetAdmin       = 12
	capNetRaw         = 13
	capSysAdmin       = 21
	capWakeAlarm      = 35
)

// keptCapabilities are the capabilities that the process keeps, and hands on to the hosts' programs. They
// hold only over the namespaces that it makes. None of them overrides a file's permissions.
var keptCapabilities = [...]uintptr{capNetBindService, capNetAdmin, capNetRaw, capSysAdmin}

// capabilities are the arguments of capget and capset.
type capabilities struct {
	header struct{ version, pid uint32 }
	sets   [2]struct{ effective, permitted, inheritable uint32 }
}

func newCapabilities() *capabilities {
	c := new(capabilities)
	c.header.version = 0x20080522
	return c
}

// privileged reports whether the process has more privilege than its user's other processes.
func privileged() bool {
	c := newCapabilities()
	_, _, errno := syscall.RawSyscall(syscall.SYS_CAPGET, uintptr(unsafe.Pointer(&c.header)), uintptr(unsafe.Pointer(&c.sets)), 0)
	held := uint64(c.sets[1].permitted)<<32 | uint64(c.sets[0].permitted)
	held &^= 1 << capWakeAlarm // systemd gives it to every process of a desktop
	return errno != 0 || held != 0 || syscall.Geteuid() != syscall.Getuid() || syscall.Getegid() != syscall.Getgid()
}

func move() error {
	if _, again := syscall.Getenv(moved); again {
		_ = syscall.Unsetenv(moved) // never fails
		if !privileged() {
			return ErrUnfinished
		}
		return nil
	}
	if privileged() {
		return ErrPrivileged
	}
	if value, _ := syscall.Getenv(OptOut); value != "" {
		return ErrOptedOut
	}
	self, err := readSelf()
	switch {
	case err != nil:
		return err
	case self.traced():
		return ErrTraced
	case syscall.Gettid() != syscall.Getpid() || !self.isProgram(threadExit()):
		return ErrLibrary
	}
	// There is no way back from the first step, so a child process tries it first.
	if err := tryInChild(); err != nil {
		return err
	}
	r := newRestart(self)
	// Go has raised the limit on descriptors. An Exec puts it back, even if it fails.
	_ = syscall.Exec("", nil, nil)
	r.run()
	panic("unreachable")
}

// tryInChild has a child enter a user namespace as this process would. Its last step is
// to execute an impossible path, so ENOTDIR means success.
func tryInChild() error {
	uid, gid := syscall.Getuid(), syscall.Getgid()
	_, err := syscall.ForkExec(executable+"/", nil, &syscall.ProcAttr{Sys: &syscall.SysProcAttr{
		Unshareflags: syscall.CLONE_NEWUSER,
		UidMappings:  []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}},
		GidMappings:  []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}},
		AmbientCaps:  keptCapabilities[:],
	}})
	if err == syscall.ENOTDIR { // package syscall wraps nothing
		return nil
	}
	return err
}
