package results

import (
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

// full returns a result in which every field has a value of its own, so that a
// field which is not stored fails the round trip.
func full() *Result {
	n := 0
	var fill func(v reflect.Value)
	fill = func(v reflect.Value) {
		n++
		switch {
		case v.Type() == reflect.TypeFor[time.Time]():
			v.Set(reflect.ValueOf(time.Unix(1e9, 5).UTC()))
		case v.Type() == reflect.TypeOf(Series{}.Missing): // only loading sets it
		case v.CanFloat():
			v.SetFloat(float64(n) / 3)
		case v.CanInt():
			v.SetInt(int64(n))
		case v.CanUint():
			v.SetUint(math.MaxUint64)
		case v.Kind() == reflect.Bool:
			v.SetBool(true)
		case v.Kind() == reflect.String:
			v.SetString(`a, "é" <` + strings.Repeat("b", n%7))
		case v.Kind() == reflect.Map:
			if v.Type().Elem().Kind() == reflect.Int64 {
				v.Set(reflect.ValueOf(map[string]int64{"drops": 3}))
				return
			}
			v.Set(reflect.ValueOf(map[string]string{"key": "value"}))
		case v.Kind() == reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem())
		case v.Kind() == reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
			fill(v.Index(0))
			fill(v.Index(1))
		default:
			for _, field := range v.Fields() {
				fill(field)
			}
		}
	}
	r := new(Result)
	fill(reflect.ValueOf(r).Elem())
	return r
}

func saved(t *testing.T, r *Result) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new", "run")
	require.NoError(t, r.Save(dir))
	return dir
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return string(data)
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
}

func TestEveryFieldLoadsBack(t *testing.T) {
	for _, r := range []*Result{full(), {}} {
		dir := saved(t, r)
		assert.Equal(t, dir, r.Dir)
		loaded, err := Load(dir)
		require.NoError(t, err)
		assert.Equal(t, r, loaded)
	}
}

func TestMissingNumbersAreNullAndNeverZero(t *testing.T) {
	r := &Result{
		Summary: Summary{Jain: math.NaN(), Utilization: math.Inf(1)},
		Flows:   []Flow{{Name: "udp-1"}},
		Series:  Series{Flows: []FlowSample{{Time: 0.1, Flow: "udp-1"}}, States: []StateSample{{Value: math.Inf(-1)}}},
	}
	line, err := json.Marshal(r)
	require.NoError(t, err)
	for _, want := range []string{`"reasons":[]`, `"jain":null`, `"utilization":null`, `"rtt_min_ms":null`, `"rtt_mean_ms":null`} {
		assert.Contains(t, string(line), want)
	}
	dir := saved(t, r)
	assert.Contains(t, read(t, dir, "flows.csv"), "\n0.1,udp-1,0,0,,,0,")
	loaded, err := Load(dir)
	require.NoError(t, err)
	assert.True(t, math.IsNaN(loaded.Summary.Jain))
	assert.Equal(t, r.Flows, loaded.Flows)
	assert.Equal(t, r.Series, loaded.Series)
}

func TestFormulasStayText(t *testing.T) {
	for _, name := range []string{"=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "'quoted", "''"} {
		r := &Result{Series: Series{Transfers: []Transfer{{Flow: name}}}}
		dir := saved(t, r)
		assert.Contains(t, read(t, dir, "transfers.csv"), "\n'"+name+",")
		loaded, err := Load(dir)
		require.NoError(t, err)
		assert.Equal(t, name, loaded.Series.Transfers[0].Flow)
	}
}

func TestSaveReplacesNothing(t *testing.T) {
	dir := saved(t, full())
	before := read(t, dir, resultFile)
	second := &Result{Name: "second"}
	require.ErrorIs(t, second.Save(dir), fs.ErrExist)
	assert.Empty(t, second.Dir)
	assert.Equal(t, before, read(t, dir, resultFile))
	_, err := Load(dir)
	require.NoError(t, err)
}

func TestFailedSaveLeavesOnlyWhatWasThere(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "states.csv", "mine")
	require.ErrorContains(t, full().Save(dir), "states.csv")
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
	assert.Equal(t, "mine", read(t, dir, "states.csv"))
}

func TestOneOfManySavesAtOnceWins(t *testing.T) {
	dir := t.TempDir()
	var group errgroup.Group
	runs := []*Result{full(), {Name: "b"}, {Name: "c"}, {Name: "d"}}
	for _, r := range runs {
		group.Go(func() error { return r.Save(dir) })
	}
	require.ErrorIs(t, group.Wait(), fs.ErrExist)
	loaded, err := Load(dir)
	require.NoError(t, err)
	for _, r := range runs {
		assert.Equal(t, r.Name == loaded.Name, r.Dir == dir)
	}
}

func TestEveryTruncationIsFound(t *testing.T) {
	dir := saved(t, full())
	whole := read(t, dir, "fairness.csv")
	for n := range len(whole) {
		write(t, dir, "fairness.csv", whole[:n])
		_, err := Load(dir)
		require.Error(t, err, "cut to %d bytes", n)
		assert.Regexp(t, `fairness\.csv: .*line \d`, err.Error())
	}
	require.NoError(t, os.Remove(filepath.Join(dir, "fairness.csv")))
	_, err := Load(dir)
	assert.ErrorContains(t, err, "fairness.csv")
}

func TestDamageIsNamed(t *testing.T) {
	for _, c := range []struct{ file, old, new, want string }{
		{resultFile, `"format": 1`, `"format": 2`, "format 2, and this version of Fairbed reads format 1"},
		{resultFile, `"format": 1`, `"other": 1`, "not a result"},
		{resultFile, `"dir":`, `"dir"`, "result.json: line 3"},
		{resultFile, `"valid": true`, `"valid": 7`, "result.json: verdict: valid"},
		{resultFile, `"links.csv"`, `"other.csv"`, "no count for links.csv"},
		{"transfers.csv", "true", "maybe", `transfers.csv: line 2: "maybe" is no value for complete`},
		{"links.csv", "time_s", "time", `links.csv: line 1: there is no column "time_s"`},
	} {
		dir := saved(t, full())
		write(t, dir, c.file, strings.Replace(read(t, dir, c.file), c.old, c.new, 1))
		_, err := Load(dir)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestLoadAll(t *testing.T) {
	root := t.TempDir()
	for _, name := range []string{"b/run-10", "b/run-2", "a", "c/deep/er"} {
		require.NoError(t, (&Result{Name: name}).Save(filepath.Join(root, name)))
	}
	runs, err := LoadAll(filepath.Join(root, "c", "deep", "er"), root)
	require.NoError(t, err)
	var names []string
	for _, r := range runs {
		names = append(names, r.Name)
	}
	assert.Equal(t, []string{"c/deep/er", "a", "b/run-2", "b/run-10"}, names)

	_, err = LoadAll(root, t.TempDir())
	require.ErrorContains(t, err, "no results in")
	_, err = LoadAll(filepath.Join(root, "absent"))
	require.ErrorIs(t, err, fs.ErrNotExist)
}
