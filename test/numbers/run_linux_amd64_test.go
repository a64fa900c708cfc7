// Package numbers tests whole runs on the virtual clock, where a scenario and its seed settle every number: scenarios
// that are known to mislead, and the rules that hold in any scenario.
package numbers

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/linux/guest/guesttest"
	"github.com/fairbed/fairbed/results"
)

// load reads the text of a scenario, in which $DATA stands for the folder testdata.
func load(t *testing.T, text string) (experiments.Scenario, error) {
	t.Helper()
	guesttest.Kernel(t)
	data, err := filepath.Abs("testdata")
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "scenario.yaml")
	text = os.Expand("clock: virtual\n"+text, func(string) string { return data })
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	list, err := experiments.Load(path)
	if err != nil {
		return experiments.Scenario{}, err
	}
	return list[0], nil
}

// run runs the text of a scenario with the seed 1, and keeps its folder until the test ends.
func run(t *testing.T, text string) *results.Result {
	t.Helper()
	s, err := load(t, "seed: 1\n"+text)
	require.NoError(t, err)
	res, err := experiments.Run(t.Context(), s, experiments.Options{Dir: t.TempDir()})
	require.NoError(t, err)
	return res
}
