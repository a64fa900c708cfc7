package bench

import (
	"os/exec"
	"runtime"
	"syscall"
)

// killWithParent has cmd killed if this process dies, and keeps the terminal's Ctrl-C from it. The
// kernel watches the thread that starts it, which is therefore held until release.
func killWithParent(cmd *exec.Cmd) (release func()) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	cmd.SysProcAttr.Pdeathsig, cmd.SysProcAttr.Setpgid = syscall.SIGKILL, true
	runtime.LockOSThread()
	return runtime.UnlockOSThread
}
