package command

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/command/internal/rerun"
	"github.com/fairbed/fairbed/internal/draw/page/pagetest"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

func TestPaperRefusesBadInputAndWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, says := range map[string]string{
		"":                           "no paper",
		"arnea":                      `did you mean "arena"?`,
		"list arena/chrun":           `did you mean "arena/churn"?`,
		"arena/churn:fifi":           `did you mean "fifo"?`,
		"arena --quik":               `did you mean "--quick"?`,
		"arena --repeat 0":           "--repeat",
		"arena --repeat 99999":       "can't repeat",
		"arena --seed -1":            "--seed",
		"arena --max-rate 5":         "--max-rate",
		"arena --shard 3/2":          "--shard",
		"arena --out a --out b":      "--out: given 2 times",
		"arena --replay absent.pcap": "absent.pcap",
	} {
		status, stdout, stderr := call(t.Context(), strings.Fields("paper "+line)...)
		assert.Equal(t, exitBadInput, status, line)
		assert.Empty(t, stdout, line)
		assert.Contains(t, stderr, says, line)
	}
	entries, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Empty(t, entries)
}

func TestPaperListHasALineOfJSONForEachExperiment(t *testing.T) {
	status, stdout, _ := call(t.Context(), "paper", "list", "--json")
	require.Equal(t, exitValid, status)
	var ids []string
	for line := range strings.Lines(stdout) {
		var e struct{ ID string }
		require.NoError(t, json.Unmarshal([]byte(line), &e))
		ids = append(ids, e.ID)
	}
	assert.Subset(t, ids, []string{"cebinae/table2", "fairpolicer/fig9", "ahab/fig8", "santa/fig11", "p4air/fig3", "arena/summary"})
}

// firstTinyPoint names the first live point of a paper.
func firstTinyPoint(p paper.Paper) string {
	for _, e := range p.Experiments {
		for _, point := range e.Points(paper.Tiny) {
			if point.Compute == nil {
				return p.Name + "/" + e.ID + ":" + point.Name
			}
		}
	}
	return p.Name
}

func TestATinyPointOfEachPaperRunsAndTheReportsLoadInABrowser(t *testing.T) {
	testbedtest.Require(t, "chromium")
	if err := tcpcc.Check(tcpcc.Request{Name: "vegas"}); err != nil && os.Getenv("CI") == "" {
		t.Skip(err)
	}
	dir := filepath.Join(t.TempDir(), "paper")
	args := []string{"paper", "--tiny", "--repeat", "1", "--out", dir}
	for _, p := range rerun.Papers() {
		args = append(args, firstTinyPoint(p))
	}
	status, stdout, stderr := call(t.Context(), args...)
	require.Contains(t, []int{exitValid, exitInvalid}, status, stderr)
	assert.Regexp(t, `^The tiny size is \d+ runs: about`, stderr)
	all, err := rerun.Read(rerun.Papers(), dir)
	require.NoError(t, err)
	assert.Len(t, all.Papers, len(rerun.Papers()))
	assert.Zero(t, all.Missing)

	// Nothing is run again, and the report can be made without running.
	_, resumed, stderr := call(t.Context(), args...)
	assert.NotContains(t, stderr, "[")
	assert.Equal(t, stdout, resumed)
	require.NoError(t, os.RemoveAll(filepath.Join(dir, "plots")))
	status, redrawn, stderr := call(t.Context(), "report", dir)
	require.Equal(t, exitValid, status, stderr)
	assert.Equal(t, stdout, redrawn)
	_, redrawn, stderr = call(t.Context(), "report", filepath.Dir(dir), "--out", dir)
	assert.Equal(t, stdout, redrawn, "from the folder above, as for shards: %s", stderr)

	// A paper's plots leave out a run that a busy machine made invalid, so they may be empty.
	browser := pagetest.Start(t)
	assert.Empty(t, browser.Inspect(dir).Faults)

	dir = t.TempDir()
	status, _, stderr = call(t.Context(), strings.Fields("run --rate 4Mbps --rtt 100ms --duration 2s --flow cubic --flow reno --out "+dir)...)
	require.Contains(t, []int{exitValid, exitInvalid}, status, stderr)
	seen := browser.Inspect(dir)
	assert.Empty(t, seen.Faults)
	assert.Empty(t, seen.Empty)
	assert.Contains(t, seen.Plots, "1-fifo-goodput")
}
