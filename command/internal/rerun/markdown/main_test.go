package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/command/internal/rerun"
	"github.com/fairbed/fairbed/internal/paper"
)

func TestTheLastFolderThatRanAClaimCountsEvenIfItDiffers(t *testing.T) {
	p := paper.Paper{Name: "p", Experiments: []paper.Experiment{{ID: "e", Claims: []paper.Claim{{ID: "a"}, {ID: "b"}, {ID: "c"}}}}}
	folder := func(a, b paper.ClaimStatus) *rerun.Findings {
		claims := []rerun.Claim{{ID: "p/e#a", Says: "x|y", Outcome: a, Note: "why"}, {ID: "p/e#b", Outcome: b}}
		return &rerun.Findings{Papers: []rerun.PaperFindings{{Paper: p, Findings: []rerun.ExperimentFindings{{ID: "p/e", Claims: claims}}}}}
	}
	parts := partsOf([]paper.Paper{p}, []*rerun.Findings{folder(paper.Reproduced, paper.Reproduced), folder(paper.Differing, paper.NotRun)})
	page, err := os.ReadFile("../../../../docs/reproductions.md")
	require.NoError(t, err)
	filled, err := fill(string(page), parts)
	require.NoError(t, err)
	for _, want := range []string{"| All | 3 | 1 | 1 | 1 | 0 |", `x\|y`, "**differing** (1)", "1. why", "Not run: 1 of e."} {
		assert.Contains(t, filled, want)
	}
	again, err := fill(filled, parts)
	require.NoError(t, err)
	assert.Equal(t, filled, again)
}
