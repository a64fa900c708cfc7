package command

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

var padding = regexp.MustCompile(` +`)

func printed(r *results.Result) string {
	var text strings.Builder
	printRun(&text, r)
	return padding.ReplaceAllString(text.String(), " ")
}

func TestTheVerdictComesFirst(t *testing.T) {
	r := &results.Result{Name: "fifo\x1b[2J", Complete: true, Verdict: results.Verdict{Reasons: []string{"it stalled"}}}
	assert.Regexp(t, `^fifo \[2J: INVALID\n - it stalled\n`, printed(r))
	r.Complete, r.Verdict, r.Duration, r.Error = false, results.Verdict{Valid: true}, 1.52, "interrupted"
	assert.Contains(t, printed(r), ": INCOMPLETE, stopped after 1.5s: interrupted\n")
}

func TestWhatWasNotMeasuredIsNoNumber(t *testing.T) {
	r := &results.Result{Flows: []results.Flow{{Name: "udp-1", CCA: "udp", Goodput: 1.5e6, Ideal: 2e5}}}
	assert.Contains(t, printed(r), "\n udp-1 udp 1.50 0.200 - - -\n")
	r.Flows[0].CCA, r.Flows[0].Implementation = "quic", "upstream"
	assert.Contains(t, printed(r), "\n udp-1 quic 1.50 0.200 - - -\n")
	r.Flows[0].CCA, r.Flows[0].Implementation = "reno", "kernel"
	assert.Contains(t, printed(r), "\n udp-1 reno 1.50 0.200 - - 0\n")
}

func TestWarningsAndCongestedLinksAreShown(t *testing.T) {
	r := &results.Result{Complete: true, Verdict: results.Verdict{Valid: true}, Links: []results.Link{
		{Name: "s1-s2", Bottleneck: true}, {Name: "h1-s1", Access: true, Congested: true}, {Name: "s2-r1", Access: true},
	}}
	r.Verdict.Warn(results.CodeHiddenQueue, "look")
	r.Verdict.Reject(results.CodeStall, "it stalled")
	assert.Contains(t, printed(r), "INVALID\n - it stalled [stall]\n Warning: look [hidden_queue]\n")
	assert.Regexp(t, `Other link.*\n h1-s1`, printed(r))
	assert.NotContains(t, printed(r), "s2-r1")
}

func TestManyFlowsAreGrouped(t *testing.T) {
	r := new(results.Result)
	for i := range 40 {
		r.Flows = append(r.Flows, results.Flow{
			Name: fmt.Sprint("reno-", i+1), CCA: "reno", Links: []string{fmt.Sprint("in", i), "s1-s2", fmt.Sprint("out", i)},
			RTTBase: results.Millis(10 + 10*(i/20)), RTTMean: 30, Goodput: units.Rate(i+1) * units.Mbps, Ideal: 2 * units.Mbps,
			Packets: 100, Drops: 1, Retransmits: 2,
		})
	}
	assert.Contains(t, printed(r), "\n reno-1 and 19 more reno 10.50 1.00 20.00 2.00 30.0 1.00% 40\n reno-21 and 19 more reno 30.50 ")
	for i := range r.Flows {
		r.Flows[i].Start = results.Seconds(i)
	}
	assert.Contains(t, printed(r), "\n reno-1 and 39 more reno 20.50 1.00 40.00 ")
}

func TestMeansLeaveOutInvalidRuns(t *testing.T) {
	run := func(name string, complete, valid bool, jain float64) outcome {
		return outcomeOf(&results.Result{
			Name: name, Complete: complete, Verdict: results.Verdict{Valid: valid},
			Summary: results.Summary{Goodput: 9 * units.Mbps, Utilization: 0.95, QueueDelayMean: 4, Jain: jain, JainMaxMin: 1},
		})
	}
	var text strings.Builder
	printComparison(&text, []outcome{
		run("a", true, true, 0.5), run("b", true, false, 0.1), run("a", true, true, 0.7), run("a", true, false, 0), run("a", false, true, 0),
	})
	got := padding.ReplaceAllString(text.String(), " ")
	assert.Contains(t, got, "invalid and incomplete runs left out")
	assert.Contains(t, got, "\n a 2 of 4 9.00 95.0% 4.0 0.600 1.000\n b 0 of 1 - - - - -\n")
}

func TestReportKeepsRunsOfOneNameApart(t *testing.T) {
	dir := t.TempDir()
	for i, folder := range []string{"a/1-fifo", "ab/1-fifo"} {
		r := results.Result{Name: "fifo", Complete: true, Verdict: results.Verdict{Valid: true}, Summary: results.Summary{Goodput: units.Rate(i+1) * units.Mbps}}
		require.NoError(t, r.Save(filepath.Join(dir, folder)))
	}
	status, stdout, stderr := call(t.Context(), "report", filepath.Join(dir, "a"), filepath.Join(dir, "ab"), "--out", filepath.Join(dir, "both"))
	require.Equal(t, exitValid, status, stderr)
	assert.Regexp(t, `\n  a.1-fifo +1 of 1 +1\.00 .*\n  ab.1-fifo +1 of 1 +2\.00 `, stdout)
	assert.FileExists(t, filepath.Join(dir, "both", reportFile))
}
