package command

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/command/internal/bench"
)

func TestBenchRefusesBadInput(t *testing.T) {
	for line, want := range map[string]string{
		"--runs 0":          "give a number from 1",
		"--runs 1 --runs 2": "--runs",
		"--only rate,hosp":  `did you mean "hops"?`,
		"--path tunde":      `did you mean "tuned"?`,
		"rate":              "unknown command",
	} {
		var stdout, stderr strings.Builder
		assert.Equal(t, exitBadInput, execute(t.Context(), Parts{}, strings.Fields("bench "+line), &stdout, &stderr), line)
		assert.Contains(t, stderr.String(), want)
		assert.Empty(t, stdout.String())
	}
}

func TestBenchPrintsWhatIsMissing(t *testing.T) {
	var out strings.Builder
	printBench(&out, bench.Report{Figures: []bench.Line{
		{Figure: bench.Figure{ID: "rate"}, Own: bench.Reading{Value: new(15.0), Valid: 4, Runs: 5}},
		{
			Figure: bench.Figure{ID: "setup"},
			Own:    bench.Reading{System: bench.Fairbed, Valid: 2, Runs: 5, Note: "late"}, Peer: &bench.Reading{System: bench.Mininet},
		},
	}})
	assert.Regexp(t, `rate +15 +4/5`, out.String())
	assert.Regexp(t, `setup +none +2/5 +mininet +not installed`, out.String())
	assert.Contains(t, out.String(), "setup, fairbed: late")
	assert.Contains(t, out.String(), "holds 15 Gbit/s")
}
