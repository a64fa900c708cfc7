//go:build !linux

package shell

import (
	"os"
	"os/exec"

	"github.com/fairbed/fairbed/internal/linux/node"
)

// Off Linux no program is ever started.
type loan struct{}

func (*terminal) lend(*exec.Cmd) *loan       { return nil }
func (*loan) childChanged() <-chan os.Signal { return nil }
func (*loan) end()                           {}
func resume(node.Process)                    {}
func diedOfInterrupt(error) bool             { return false }
