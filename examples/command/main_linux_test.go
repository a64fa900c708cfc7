package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

// The test binary stands in for the command when it is started under that name.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "quotabed" {
		main()
	}
	m.Run()
}

// quotabed runs a command line. A busy machine may make a run invalid, which is no failure here.
func quotabed(t *testing.T, input, line string) string {
	t.Helper()
	const exitInvalid = 3
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(t.Context(), self, strings.Fields(line)...)
	cmd.Args[0], cmd.Stdin = "quotabed", strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != exitInvalid {
		require.NoError(t, err, "%s", output)
	}
	return string(output)
}

func TestTheQueueIsListedAndCompleted(t *testing.T) {
	assert.Contains(t, quotabed(t, "", "list queues quota"), "the fraction of the buffer")
	assert.Contains(t, quotabed(t, "", "__complete run --queue quota,"), "quota,share=")
	script := quotabed(t, "", "completion bash")
	assert.Contains(t, script, "__start_quotabed quotabed")
	assert.Contains(t, script, "__quotabed_cobra__quotabed_handle_completion_types")
}

func TestTheQueueRunsInASweep(t *testing.T) {
	testbedtest.Require(t)
	dir := t.TempDir()
	quotabed(t, "", "run shares.yaml --duration 500ms --out "+dir)
	runs, err := results.LoadAll(dir)
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(runs), 2)
	for _, r := range runs {
		// The flood fills its share of the 40 packets, and the TCP flow at most as much.
		share := map[string]float64{"0.25": 0.25, "0.5": 0.5}[r.Parameters[0].Value]
		full := float64(r.Links[0].QueueMax) / float64(r.Links[0].Buffer)
		assert.Equal(t, "quota", r.Queue)
		assert.InDelta(t, 1.5*share, full, share/2+0.06, r.Name)
	}
}

func TestTheQueueRunsInAShell(t *testing.T) {
	testbedtest.Require(t)
	assert.Regexp(t, `s1-s2 .* quota\n`, quotabed(t, "links\n", "shell --queue quota"))
}

func TestTheQueueRunsInTheArena(t *testing.T) {
	testbedtest.Require(t)
	dir := t.TempDir()
	quotabed(t, "", "paper arena/summary:flood/quota,flood/fifo --tiny --queue quota --out "+dir)
	report, err := os.ReadFile(filepath.Join(dir, "report.html"))
	require.NoError(t, err)
	assert.Regexp(t, `(?s)>p4air</t[dh]>.*>quota</t[dh]>`, string(report))
}
