package command

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/testbed/testbedtest"
)

func TestUnderSudoResultsBelongToTheCaller(t *testing.T) {
	testbedtest.Require(t, "iperf3")
	t.Parallel()
	const caller = 65534
	dir := t.TempDir()
	if err := os.Chown(t.TempDir(), caller, caller); err != nil && os.Getenv("CI") == "" {
		t.Skip("giving files away needs root")
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "notes"), nil, 0o666))
	self, err := os.Executable()
	require.NoError(t, err)
	for _, line := range []string{"--flow cubic,sender=iperf3 --pcap", "--parallel 1 --out a/sweep"} {
		cmd := exec.CommandContext(t.Context(), self, strings.Fields(slowRun+"--duration 300ms "+line)...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), asCommand+"=1", "SUDO_UID=65534", "SUDO_GID=65534")
		output, _ := cmd.CombinedOutput() // so short a run may be invalid
		require.Contains(t, string(output), "Report: ")
	}
	var roots []string
	require.NoError(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		if owner := info.Sys().(*syscall.Stat_t); owner.Uid != caller || owner.Gid != caller {
			roots = append(roots, path)
		}
		return nil
	}))
	assert.Equal(t, []string{dir, filepath.Join(dir, "notes")}, roots)
}
