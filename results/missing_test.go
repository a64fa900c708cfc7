package results

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// editRows rewrites each row of a CSV file, the header included.
func editRows(t *testing.T, dir, file string, edit func(row []string) []string) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(read(t, dir, file))).ReadAll()
	require.NoError(t, err)
	for i := range rows {
		rows[i] = edit(rows[i])
	}
	var text bytes.Buffer
	require.NoError(t, csv.NewWriter(&text).WriteAll(rows))
	write(t, dir, file, text.String())
}

func TestColumnsAreFoundByNameAmongUnknownColumns(t *testing.T) {
	r := full()
	dir := saved(t, r)
	for _, table := range r.Series.tables() {
		editRows(t, dir, table.file, func(row []string) []string {
			slices.Reverse(row)
			return slices.Insert(row, 1, "later")
		})
	}
	loaded, err := Load(dir)
	require.NoError(t, err)
	assert.Equal(t, r, loaded)
}

func TestOnlyKeyColumnsAreEssentialAndSavingInventsNoColumn(t *testing.T) {
	keys := []string{"time_s", "flow", "link", "series", "label", "start_s"}
	for _, table := range new(Series).tables() {
		for i, c := range table.columns {
			dir := saved(t, full())
			editRows(t, dir, table.file, func(row []string) []string { return slices.Delete(row, i, i+1) })
			loaded, err := Load(dir)
			if slices.Contains(keys, c.name) {
				assert.ErrorContains(t, err, table.file+`: line 1: there is no column "`+c.name)
				continue
			}
			require.NoError(t, err)
			assert.Equal(t, map[string][]string{table.file: {c.name}}, loaded.Series.Missing)
			assert.Equal(t, read(t, dir, table.file), read(t, saved(t, loaded), table.file))
		}
	}
}

func TestAMissingNumberIsNaN(t *testing.T) {
	dir := saved(t, full())
	write(t, dir, "flows.csv", strings.Replace(read(t, dir, "flows.csv"), "goodput_bps", "other", 1))
	write(t, dir, resultFile, strings.NewReplacer(`"jain"`, `"a"`, `"timing"`, `"b"`, `"rtt_min_ms"`, `"c"`).Replace(read(t, dir, resultFile)))
	r, err := Load(dir)
	require.NoError(t, err)
	for _, v := range []float64{float64(r.Series.Flows[0].Goodput), r.Summary.Jain, float64(r.Timing.Setup)} {
		assert.True(t, math.IsNaN(v))
	}
	assert.Zero(t, r.Flows[0].RTTMin)
}

func TestARunFromBeforeAFileWasAddedLoads(t *testing.T) {
	dir := saved(t, full())
	write(t, dir, resultFile, strings.Replace(read(t, dir, resultFile), `"links.csv"`, `"other.csv"`, 1))
	require.NoError(t, os.Remove(filepath.Join(dir, "links.csv")))
	r, err := Load(dir)
	require.NoError(t, err)
	assert.False(t, r.Series.Has("links.csv", "drops"))
	assert.NoFileExists(t, filepath.Join(saved(t, r), "links.csv"))
}

// An integer that is added to result.json would load as 0 from an older run, and be saved as 0.
func TestSavingAFormat1RunInventsNoNumber(t *testing.T) {
	const stored = "../api/format1/run"
	r, err := Load(stored)
	require.NoError(t, err)
	var before, after any
	require.NoError(t, json.Unmarshal([]byte(read(t, stored, resultFile)), &before))
	require.NoError(t, json.Unmarshal([]byte(read(t, saved(t, r), resultFile)), &after))
	var check func(path string, before, after any)
	check = func(path string, before, after any) {
		switch after := after.(type) {
		case map[string]any:
			old, _ := before.(map[string]any)
			for key, value := range after {
				check(path+"/"+key, old[key], value)
			}
		case []any:
			old, _ := before.([]any)
			for i := range old {
				check(path, old[i], after[i])
			}
		case float64:
			assert.NotNil(t, before, "%s is not in format 1; make it a float, or leave it out when zero", path)
		}
	}
	check("", before, after)
}
