package command

import (
	"html"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

func textOf(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return html.UnescapeString(string(text))
}

// addMetric adds an entry with a constant value to a table, until the test ends.
func addMetric[T any](t *testing.T, table *stats.Table[T], name string, value float64) {
	before := *table
	t.Cleanup(func() { *table = before })
	*table = append(slices.Clone(before), stats.Metric[T]{Column: name + "_ms", Name: name, Unit: stats.Millis, Of: func(T) float64 { return value }})
}

// assertHeadings checks that each metric of a table has its heading in the terminal and in the report.
func assertHeadings[T any](t *testing.T, table stats.Table[T], terminal, page string) {
	t.Helper()
	for _, heading := range headings(table.Brief()) {
		assert.Contains(t, terminal, heading)
	}
	for _, m := range table {
		for part := range strings.SplitSeq(m.Report, "|") {
			assert.True(t, strings.Contains(page, part), "the report lacks %s", part)
		}
		assert.True(t, m.Report != "" || strings.Contains(page, ">"+m.Name), "the report lacks %s", m.Name)
	}
}

func TestEveryMetricReachesEveryOutput(t *testing.T) {
	addMetric(t, &stats.Summary, "RunExtra", 7771)
	addMetric(t, &stats.Flows, "FlowExtra", 7772)
	addMetric(t, &stats.Links, "LinkExtra", 7773)

	r, err := results.Load(format1 + "/run")
	require.NoError(t, err)
	var comparison strings.Builder
	printComparison(&comparison, []outcome{outcomeOf(r)})
	assert.Contains(t, comparison.String(), "7771.0")
	run, page := printed(r), textOf(t, reportOn(t, format1+"/run"), reportFile)
	for _, value := range []string{"7771", "7772", "7773"} {
		assert.Contains(t, run, " "+value+".0")
		assert.True(t, strings.Contains(page, ">"+value+"<"), "the report lacks %s", value)
	}
	assertHeadings(t, stats.Summary, comparison.String(), page)
	assertHeadings(t, stats.Flows, run, page)
	assertHeadings(t, stats.Links, run, page)

	dir := t.TempDir()
	status, stdout, stderr := call(t.Context(), "report", format1+"/sweep", "--out", dir)
	require.Equal(t, exitValid, status, stderr)
	cells := valuesIn(t, filepath.Join(dir, "sweep.csv"))
	assert.Equal(t, "7771", cells["/0/RunExtra_ms"])
	for _, m := range stats.Summary {
		assert.Contains(t, stdout, m.Name)
		assert.NotEmpty(t, cells["/0/"+m.Column], m.Column)
		assert.FileExists(t, filepath.Join(dir, "plots", "sweep-"+strings.ToLower(strings.ReplaceAll(m.Column, "_", "-"))+"-by-rtt.svg"))
	}
}

// editedCopy copies a fixture, and rewrites the text of each of its files.
func editedCopy(t *testing.T, fixture string, edit func(name, text string) string) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join(format1, fixture))))
	require.NoError(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		return os.WriteFile(path, []byte(edit(entry.Name(), string(text))), 0o600)
	}))
	return dir
}

func TestFoldersWithUnknownKeysAndColumnsOpen(t *testing.T) {
	for _, fixture := range []string{"run", "sweep", "paper"} {
		reportOn(t, editedCopy(t, fixture, func(name, text string) string {
			switch filepath.Ext(name) {
			case ".json":
				return strings.Replace(text, "{", `{"later": [1],`, 1)
			case ".csv":
				return strings.ReplaceAll(text, "\n", ",later\n")
			}
			return text
		}))
	}
}

func TestAClaimIsNotJudgedOnAMissingColumn(t *testing.T) {
	dir := editedCopy(t, "paper", func(name, text string) string {
		if name == "flows.csv" {
			return strings.Replace(text, "goodput_bps", "other", 1)
		}
		return text
	})
	out := t.TempDir()
	call(t.Context(), "report", dir, "--out", out)
	assert.Contains(t, textOf(t, out, "claims.json"), "lack a column")
}
