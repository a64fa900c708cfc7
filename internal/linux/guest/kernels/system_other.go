//go:build !linux

package kernels

import (
	"os"
	"os/exec"
)

func tryLock(*os.File) (bool, error) { return false, Supported() }

func endWithParent(*exec.Cmd) {}
