//go:build unix

package slurm

import (
	"os/exec"
	"syscall"
)

// setProcessGroup keeps the terminal's Ctrl-C from cmd.
func setProcessGroup(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }
