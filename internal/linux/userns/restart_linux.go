//go:build amd64 || arm64

package userns

import (
	"syscall"
	"unsafe"
)

// threadExit returns the address of a signal handler that ends its thread.
func threadExit() uintptr

// A call is a system call's number and arguments.
type call [5]uintptr

// A restart is the system calls of the move, prepared beforehand: the functions that make them
// can't allocate, and have only a few hundred bytes of stack, even in a debugger's build.
type restart struct {
	block, catch, signal, pause, unshare, release, unblock call

	files        [3]struct{ open, write, close call }
	capabilities []call

	exec, printError, exit call
}

// pinned has what the calls point to, which thus is on the heap, and neither moves nor is freed.
var pinned []unsafe.Pointer

func pin[T any](p *T) uintptr {
	pinned = append(pinned, unsafe.Pointer(p))
	return uintptr(unsafe.Pointer(p))
}

func pinText(text string) uintptr { return pin(unsafe.StringData(text + "\x00")) }

func pinTexts(texts []string) uintptr {
	list := make([]uintptr, len(texts)+1)
	for i, text := range texts {
		list[i] = pinText(text)
	}
	return pin(&list[0])
}

func newRestart(s self) *restart {
	const message, cannotExecute = "fairbed: the program could not start again in a user namespace; set " + OptOut + "=1\n", 126
	r := &restart{
		exec:       call{syscall.SYS_EXECVE, pinText(path()), pinTexts(split(s.cmdline, 0)), pinTexts(append(split(s.environ, 0), moved+"=1"))},
		printError: call{syscall.SYS_WRITE, uintptr(syscall.Stderr), pinText(message), uintptr(len(message))},
		exit:       call{syscall.SYS_EXIT_GROUP, cannotExecute},
	}
	r.planEntry()
	r.planSetup()
	return r
}

// planEntry prepares to send the process a signal that ends a thread. This thread blocks it, so
// that each time the kernel picks another thread.
func (r *restart) planEntry() {
	const (
		// Go preempts by this signal, so its threads accept it, and this thread is not disturbed.
		signal                = uintptr(syscall.SIGURG)
		block, setMask        = 0, 2
		onStack, withRestorer = 0x08000000, 0x04000000
		maskSize              = 8
	)
	type action struct{ handler, flags, restorer, _ uintptr } // the last is the mask
	exit := action{handler: threadExit(), flags: onStack | withRestorer, restorer: threadExit()}
	only, before := uint64(1)<<(signal-1), pin(new(uint64))

	r.block = call{syscall.SYS_RT_SIGPROCMASK, block, pin(&only), before, maskSize}
	r.catch = call{syscall.SYS_RT_SIGACTION, signal, pin(&exit), 0, maskSize}
	r.signal = call{syscall.SYS_KILL, uintptr(syscall.Getpid()), signal}
	r.pause = call{syscall.SYS_NANOSLEEP, pin(&syscall.Timespec{Nsec: 50_000})}
	r.unshare = call{syscall.SYS_UNSHARE, syscall.CLONE_NEWUSER}
	// The default action is none, and setting it discards a signal that is pending.
	r.release = call{syscall.SYS_RT_SIGACTION, signal, pin(new(action)), 0, maskSize}
	r.unblock = call{syscall.SYS_RT_SIGPROCMASK, setMask, before, 0, maskSize}
}

// planSetup maps the user and the group to themselves, and makes the capabilities
// ambient, so that they outlast exec.
func (r *restart) planSetup() {
	same := func(id int) string { return digits(uint32(id)) + " " + digits(uint32(id)) + " 1" }
	for i, f := range [...]struct{ name, text string }{{"setgroups", "deny"}, {"gid_map", same(syscall.Getgid())}, {"uid_map", same(syscall.Getuid())}} {
		// The path is absolute, so no folder is given.
		r.files[i].open = call{syscall.SYS_OPENAT, 0, pinText("/proc/self/" + f.name), syscall.O_WRONLY | syscall.O_CLOEXEC}
		r.files[i].write = call{syscall.SYS_WRITE, 0, pinText(f.text), uintptr(len(f.text))}
		r.files[i].close = call{syscall.SYS_CLOSE}
	}
	const ambient, raise = 47, 2 // PR_CAP_AMBIENT and PR_CAP_AMBIENT_RAISE
	held := newCapabilities()
	r.capabilities = []call{{syscall.SYS_CAPSET, pin(&held.header), pin(&held.sets)}}
	set := &held.sets[0]
	for _, c := range keptCapabilities {
		set.permitted |= 1 << c
		r.capabilities = append(r.capabilities, call{syscall.SYS_PRCTL, ambient, raise, c})
	}
	set.effective, set.inheritable = set.permitted, set.permitted
}

// run enters the namespace and executes the program. It does that even if a step fails,
// which the program then knows by having no capabilities.
//
// Go's runtime stops working when its threads end. As between fork and exec, nothing from here on may
// allocate, grow the stack or be preempted.
//
//go:nosplit
//go:norace
func (r *restart) run() {
	if r.enter() {
		r.setUp()
	}
	r.exec.do()
	r.printError.do()
	r.exit.do()
}

//go:nosplit
//go:norace
func (r *restart) enter() bool {
	const (
		tries    = 50_000 // a thread of a C library may block the signal for good
		notAlone = -int(syscall.EINVAL)
	)
	r.block.do()
	r.catch.do()
	result := notAlone
	for try := 0; result == notAlone && try < tries; try++ {
		r.signal.do()
		r.pause.do()
		result = r.unshare.do()
	}
	r.release.do()
	r.unblock.do()
	return result == 0
}

//go:nosplit
//go:norace
func (r *restart) setUp() {
	for i := range r.files {
		f := &r.files[i]
		fd := f.open.do()
		f.write[1], f.close[1] = uintptr(fd), uintptr(fd)
		if fd < 0 || f.write.do() < 0 || f.close.do() < 0 {
			return
		}
	}
	for i := range r.capabilities {
		if r.capabilities[i].do() < 0 {
			return
		}
	}
}

// do returns the call's result, or the negative of its error's number.
//
//go:nosplit
//go:norace
func (c *call) do() int {
	result, _, errno := syscall.RawSyscall6(c[0], c[1], c[2], c[3], c[4], 0, 0)
	if errno != 0 {
		return -int(errno)
	}
	return int(result)
}
