package userns

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// Unoptimised functions have larger frames, and the linker refuses those that may outgrow a
// stack that can't grow. What the move does is tested in package testbedtest.
func TestADebuggersBuildLinks(t *testing.T) {
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-gcflags=./...=-N -l", "-o", filepath.Join(t.TempDir(), "program"), "./testdata")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
}
