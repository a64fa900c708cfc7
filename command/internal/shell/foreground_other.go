//go:build !linux

package shell

import (
	"os"
	"os/exec"

	"github.com/fairbed/fairbed/internal/linux/node"
)

// Off Linux no program is ever started.
type foregroundLease struct{}

func (*terminal) giveForeground(*exec.Cmd) *foregroundLease { return nil }
func (*foregroundLease) childChanged() <-chan os.Signal     { return nil }
func (*foregroundLease) end()                               {}
func resume(node.Process)                                   {}
func diedOfInterrupt(error) bool                            { return false }
