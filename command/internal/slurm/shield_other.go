//go:build !unix

package slurm

import "os/exec"

// shield does nothing where there is no Slurm.
func shield(*exec.Cmd) {}
