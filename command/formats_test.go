package command

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/dev/compat"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// The files of format1 are as the first release wrote or read them. When one of these
// tests fails, fix the product: users have such files.
const apiDir, format1 = "../api", apiDir + "/format1"

// values flattens YAML or JSON into each value's text, by its path.
func values(into map[string]string, path string, n *yaml.Node) map[string]string {
	switch n.Kind {
	case yaml.DocumentNode:
		values(into, path, n.Content[0])
	case yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			values(into, path+"/"+pair[0].Value, pair[1])
		}
	case yaml.SequenceNode:
		into[path+" length"] = fmt.Sprint(len(n.Content))
		for i, item := range n.Content {
			values(into, fmt.Sprint(path, "/", i), item)
		}
	default:
		into[path] = n.Value
	}
	return into
}

// valuesIn does the same for a file, which may also be CSV.
func valuesIn(t *testing.T, path string) map[string]string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	if filepath.Ext(path) != ".csv" {
		var root yaml.Node
		require.NoError(t, yaml.Unmarshal(text, &root))
		return values(map[string]string{}, "", &root)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	require.Greater(t, len(rows), 1, "%s has no rows", path)
	cells := map[string]string{"length": fmt.Sprint(len(rows))}
	for i, row := range rows[1:] {
		for c, column := range rows[0] {
			cells[fmt.Sprint("/", i, "/", column)] = row[c]
		}
	}
	return cells
}

// assertKept checks that each value of a stored file, but those at or below some paths,
// is the same now. There may be more.
func assertKept(t *testing.T, stored string, now map[string]string, but ...string) {
	t.Helper()
	want := valuesIn(t, stored)
	maps.DeleteFunc(want, func(path, _ string) bool {
		return slices.ContainsFunc(but, func(p string) bool { return path == p || strings.HasPrefix(path, p+"/") })
	})
	require.NotEmpty(t, want)
	maps.DeleteFunc(now, func(path, _ string) bool { _, ok := want[path]; return !ok })
	assert.Equal(t, want, now, stored)
}

// reportOn returns the folder of the report on a fixture.
func reportOn(t *testing.T, fixture string) string {
	t.Helper()
	dir := t.TempDir()
	status, _, stderr := call(t.Context(), "report", fixture, "--out", dir)
	require.Equal(t, exitValid, status, stderr)
	require.FileExists(t, filepath.Join(dir, reportFile))
	return dir
}

func TestFormat1ScenariosAreReadWholeAndUseEveryKey(t *testing.T) {
	read := slices.Collect(maps.Values(parts(t)))
	t.Chdir(format1 + "/scenarios") // so that the paths in them stay as they are written
	files, err := filepath.Glob("*.yaml")
	require.NoError(t, err)
	for _, name := range files {
		file := scenario.New(Parts{}.all())
		require.NoError(t, file.Read(name))
		if name == "shorthand.yaml" {
			continue
		}
		read = append(read, reflect.ValueOf(*file))
		file.Sweep = nil // it can't be written; the next test has its runs
		written, err := options.Encode(*file)
		require.NoError(t, err)
		assertKept(t, name, values(map[string]string{}, "", written), "/format", "/sweep")
	}
	assert.Empty(t, compat.Unset(read...), "no scenario in %s/scenarios has these keys; add one that does", format1)
}

// The other scenarios need programs, images or qdiscs that a machine may lack.
func TestFormat1ScenariosGiveTheirRuns(t *testing.T) {
	load := func(name string) []experiments.Scenario {
		runs, err := experiments.Load(format1 + "/scenarios/" + name + ".yaml")
		require.NoError(t, err)
		return runs
	}
	assert.Len(t, load("queues"), 23)
	assert.Len(t, load("multibottleneck"), 1)
	assert.Len(t, load("graph"), 1)
	assert.Equal(t, load("dumbbell"), load("shorthand"))
	var names []string
	for _, run := range load("parkinglot") {
		names = append(names, run.Name)
	}
	assert.Equal(t, []string{"rtt=20ms flow.2.n=1", "rtt=20ms flow.2.n=3", "rtt=80ms flow.2.n=1", "rtt=80ms flow.2.n=3"}, names)
}

func TestFormat1RunLoadsWhole(t *testing.T) {
	const stored = format1 + "/run"
	r, err := results.Load(stored)
	require.NoError(t, err)
	assert.True(t, r.Complete && r.Verdict.Valid)
	assert.Equal(t, 0.542746761648599, r.Summary.Jain)
	assert.Equal(t, units.Rate(1116697.6), r.Flows[0].Goodput)
	assert.Equal(t, results.Millis(100.123), r.Flows[0].RTTMin)
	assert.Equal(t, [3]int64{65, 50, 2}, [3]int64{r.Links[0].Drops, r.Links[0].Marks, r.Links[0].Lost})
	assert.Equal(t, units.Size(72400), r.Series.Flows[0].Window)
	assert.Equal(t, results.StateSample{Time: 0.5, Link: "s1-s2", Series: "phase", Value: 1, State: "saturated"}, r.Series.States[0])
	assert.Equal(t, results.Transfer{Flow: "pages", Start: 0.6, Size: 5000, Duration: 0.635441088, Complete: true}, r.Series.Transfers[1])

	again := t.TempDir()
	require.NoError(t, r.Save(again))
	runs, err := experiments.Load(stored + "/scenario.yaml")
	require.NoError(t, err)
	require.Len(t, runs, 1)
	require.NoError(t, runs[0].Save(again))
	for _, name := range []string{"result.json", "scenario.yaml", "flows.csv", "links.csv", "fairness.csv", "states.csv", "transfers.csv"} {
		assertKept(t, filepath.Join(stored, name), valuesIn(t, filepath.Join(again, name)), "/format", "/dir")
	}

	// The scenario still builds the network that was measured, and places the same flows.
	checked, err := scenario.Run(runs[0]).Check(t.Context())
	require.NoError(t, err)
	var measured, built []string
	for _, l := range r.Links {
		measured = append(measured, fmt.Sprintln(l.Name, l.Queue, l.Rate, l.Delay.Duration(), l.Buffer))
	}
	for _, f := range r.Flows {
		measured = append(measured, fmt.Sprintln(f.Name, f.CCA, f.From, f.To, f.Slice, f.Weight))
	}
	for _, e := range checked.Network.Edges() {
		built = append(built, fmt.Sprintln(e.Name(), e.Link.Queue.Name(), e.Link.Rate, e.Link.Delay, e.View.Buffer))
	}
	for _, f := range checked.Traffic.Flows {
		built = append(built, fmt.Sprintln(f.Name, f.CCA, f.From, f.To, f.Slice, f.Weight))
	}
	assert.Equal(t, measured, built)
	assert.Equal(t, r.Seed, runs[0].Seed)

	dir := reportOn(t, stored)
	page, err := os.ReadFile(filepath.Join(dir, reportFile))
	require.NoError(t, err)
	for _, shown := range []string{r.Flows[0].Name, r.Series.States[0].Series} {
		assert.True(t, strings.Contains(string(page), shown), "the report lacks %s", shown)
	}
}

func TestFormat1SweepLoadsWhole(t *testing.T) {
	const stored = format1 + "/sweep"
	dir := reportOn(t, stored)
	assertKept(t, stored+"/sweep.csv", valuesIn(t, filepath.Join(dir, "sweep.csv")))
}

func TestFormat1PaperLoadsWhole(t *testing.T) {
	const stored = format1 + "/paper"
	dir := reportOn(t, stored)
	// A claim's words and bounds may be corrected, but what was measured must be found again.
	measured := func(dir string) map[string]float64 {
		text, err := os.ReadFile(filepath.Join(dir, "claims.json"))
		require.NoError(t, err)
		var claims []struct {
			ID       string
			Measured *float64
		}
		require.NoError(t, json.Unmarshal(text, &claims))
		found := map[string]float64{}
		for _, c := range claims {
			if c.Measured != nil {
				found[c.ID] = *c.Measured
			}
		}
		return found
	}
	want, now := measured(stored), measured(dir)
	require.NotEmpty(t, want)
	for id, value := range want {
		if assert.Contains(t, now, id) {
			assert.InDelta(t, value, now[id], 1e-9, id)
		}
	}
	columns := valuesIn(t, filepath.Join(dir, "claims.csv"))
	for cell := range valuesIn(t, stored+"/claims.csv") {
		if _, ok := columns[cell]; strings.HasPrefix(cell, "/0/") {
			assert.True(t, ok, "claims.csv lacks %s", cell)
		}
	}
}

func TestALaterFormatIsRefused(t *testing.T) {
	for _, pattern := range []string{
		"run/result.json", "run/scenario.yaml", "sweep/sweep.json", "sweep/1-*/result.json", "paper/paper.json", "paper/runs/*/result.json",
	} {
		kind, within, _ := strings.Cut(pattern, "/")
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join(format1, kind))))
		files, err := filepath.Glob(filepath.Join(dir, within))
		require.NoError(t, err)
		require.NotEmpty(t, files, pattern)
		text, err := os.ReadFile(files[0])
		require.NoError(t, err)
		later := strings.NewReplacer(`"format": 1`, `"format": 99`, "format: 1", "format: 99").Replace(string(text))
		require.NoError(t, os.WriteFile(files[0], []byte(later), 0o600))

		args := []string{"report", dir}
		if within == scenario.FileName {
			args = []string{"run", "--dry-run", files[0]}
		}
		status, _, stderr := call(t.Context(), args...)
		assert.Equal(t, exitBadInput, status, pattern)
		assert.Regexp(t, "format 99.* reads format", stderr, pattern)
	}
}
