//go:build !unix

package slurm

import "os/exec"

// setProcessGroup does nothing where there is no Slurm.
func setProcessGroup(*exec.Cmd) {}
