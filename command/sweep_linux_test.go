package command

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/stats/sweep"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

const slowSweep = "run --rate 1Mbps --flow reno --duration 500ms --sweep rtt=200ms:300ms --repeat 2 "

// awaitLine returns at the first line of standard error that has some text.
func (p *process) awaitLine(t *testing.T, text string) string {
	t.Helper()
	for all := ""; ; {
		line, err := p.stderr.ReadString('\n')
		all += line
		require.NoError(t, err, all)
		if strings.Contains(line, text) {
			return line
		}
	}
}

// finish waits for a sweep, whose runs a noisy machine may make invalid.
func (p *process) finish(t *testing.T) string {
	t.Helper()
	status, stderr := p.wait()
	require.Contains(t, []int{exitValid, exitInvalid}, status, stderr)
	return stderr
}

// startsIn returns when each result in a sweep's folder was measured.
func startsIn(t *testing.T, dir string) map[string]time.Time {
	t.Helper()
	f, err := sweep.Read(dir)
	require.NoError(t, err)
	starts := map[string]time.Time{}
	for _, r := range f.Results() {
		starts[r.Dir] = r.Started
	}
	return starts
}

// firstAttempts returns the RTT, folder, repeat and seed of each in a sweep's table.
func firstAttempts(t *testing.T, dir string) (runs []string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, sweep.TableFile))
	require.NoError(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	for _, row := range rows[1:] {
		if row[3] == "1" {
			runs = append(runs, fmt.Sprint(row[:5]))
		}
	}
	return runs
}

func TestAKilledSweepResumesAndEqualsItsShards(t *testing.T) {
	testbedtest.Require(t)
	dir := t.TempDir()
	whole := filepath.Join(dir, "whole")
	p := start(t, dir, slowSweep+"--parallel 1 --out whole")
	p.awaitLine(t, "rtt=")
	require.NoError(t, p.Process.Kill())
	p.wait()
	before := startsIn(t, whole)
	require.NotEmpty(t, before)

	p = start(t, dir, slowSweep+"--out whole")
	p.finish(t)
	assert.Contains(t, p.stdout.String(), "300ms")
	assert.Subset(t, startsIn(t, whole), before, "what was measured stays as it is")
	require.Len(t, firstAttempts(t, whole), 4)

	status, stderr := start(t, dir, slowSweep+"--buffer 20p --out whole").wait()
	assert.Equal(t, exitBadInput, status)
	assert.Contains(t, stderr, "holds another sweep")

	one, two := start(t, dir, slowSweep+"--shard 1/2 --out shards/1"), start(t, dir, slowSweep+"--shard 2/2 --out shards/2")
	one.finish(t)
	two.finish(t)
	assert.Contains(t, one.stdout.String(), "Missing: 2 of 4 runs")
	status, stdout, stderr := call(t.Context(), "report", filepath.Join(dir, "shards"))
	require.Equal(t, exitValid, status, stderr)
	assert.NotContains(t, stdout, "Missing")
	assert.Equal(t, firstAttempts(t, whole), firstAttempts(t, filepath.Join(dir, "shards")))
}
