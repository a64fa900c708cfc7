package main

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/command/internal/rerun"
	"github.com/fairbed/fairbed/internal/paper"
)

// A toy is a paper of computed points, which counts its computations.
type toy struct {
	options
	runs atomic.Int32
}

func newToy(t *testing.T) *toy {
	t.Helper()
	root := t.TempDir()
	require.NoError(t, write(overviewPath(root), "before\n<!-- counts -->\n<!-- end -->\nafter\n"))
	return &toy{options: options{root: root, pool: filepath.Join(root, "runs"), seeds: 1, parallel: 2}}
}

// finding gives value with the first seed, and a little more with the others.
func (y *toy) finding(value float64) func(context.Context, paper.Input) (paper.Data, error) {
	return func(_ context.Context, in paper.Input) (paper.Data, error) {
		y.runs.Add(1)
		if in.Seed != firstSeed {
			return paper.Data{"n": {value + 0.75}}, nil
		}
		return paper.Data{"n": {value}}, nil
	}
}

func (y *toy) papers() []paper.Paper {
	claim := func(id string, kind paper.ClaimKind, point string, want paper.Want) paper.Claim {
		c := paper.Claim{ID: id, Kind: kind, Says: id, Source: "§1", Want: want, Measure: paper.ValueOf(point, "n")}
		if kind == paper.Mechanism {
			c.Control = paper.Swap("when off", "on", "off")
		}
		return c
	}
	finds := func(value float64) func(*paper.Point) {
		return func(p *paper.Point) { p.Compute = y.finding(value) }
	}
	return []paper.Paper{{Name: "toy", Title: "A toy", Experiments: []paper.Experiment{{
		ID: "e",
		Points: func(paper.Size) []paper.Point {
			return []paper.Point{
				{Name: "on", Compute: y.finding(10)}, {Name: "off", Compute: y.finding(1)}, {Name: "other", Compute: y.finding(5)},
				{Name: "huge", Compute: y.finding(1), Unrecorded: true},
			}
		},
		Claims: []paper.Claim{
			claim("works", paper.Mechanism, "on", paper.AtLeast(9)),
			claim("easy", paper.Mechanism, "on", paper.AtLeast(0)),
			paper.Because("It is too slow.", claim("slow", paper.Mechanism, "on", paper.AtLeast(20))),
			paper.Because("A guess.", claim("mystery", paper.Mechanism, "on", paper.AtLeast(100))),
			claim("shared", paper.Baseline, "off", paper.AtMost(2)),
			claim("alone", paper.Baseline, "other", paper.AtMost(2)),
			claim("huge", paper.Context, "huge", paper.AtMost(2)),
		},
		Trials: []paper.Trial{
			{ID: "faster", Change: "it is faster", Claims: []string{"slow", "mystery"}, Points: []string{"on"}, Alter: finds(30)},
			{ID: "needless", Change: "nothing is wrong", Claims: []string{"works"}, Points: []string{"on"}, Alter: finds(11)},
		},
	}}}}
}

// record returns how many computations it took.
func (y *toy) record(t *testing.T, names ...string) int {
	t.Helper()
	y.runs.Store(0)
	require.NoError(t, run(t.Context(), y.papers(), y.options, names))
	return int(y.runs.Load())
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func TestRecordedValuesOutliveTheirRuns(t *testing.T) {
	y := newToy(t)
	assert.Equal(t, 2, y.record(t, "toy/e#w*"), "a claim and its control")
	assert.Equal(t, 1, y.record(t, "toy"), "only the point that had not run")
	require.NoError(t, os.RemoveAll(y.pool))
	assert.Zero(t, y.record(t, "all"))

	y.seeds = 3
	assert.Equal(t, 4, y.record(t, "toy"), "two more seeds of the mechanism's points alone")
	page := read(t, pagePath(y.root, y.papers()[0]))
	for _, row := range []string{
		"| works (§1) | mechanism | – | ≥ 9 | 10.5 (10.0 to 10.8) | 1.50 when off | 3 | reproduced |",
		"| easy (§1) | mechanism | – | ≥ 0 | 10.5 (10.0 to 10.8) | 1.50 when off | 3 | inconclusive |",
		"| shared (§1) | baseline | – | ≤ 2 | 1.50 (1.00 to 1.75) |  | 3 | reproduced |",
		"| alone (§1) | baseline | – | ≤ 2 | 5.00 |  | 1 | **differing** |",
		"| huge (§1) | context | – | ≤ 2 | – |  | 0 | not run |",
	} {
		assert.Contains(t, page, row)
	}
	assert.Contains(t, read(t, overviewPath(y.root)), "| All | 4 | 1 | 1 | 2 | 0 | 1 of 2 | 0 of 0, and 1 not run |\n<!-- end -->\nafter\n")
}

func TestACauseIsShownOnlyIfATrialMakesTheClaimHold(t *testing.T) {
	y := newToy(t)
	y.record(t, "toy")
	assert.NotContains(t, read(t, pagePath(y.root, y.papers()[0])), "too slow")

	y.trials = true
	assert.Equal(t, 1, y.record(t, "toy"), "the trial of the claims that differ")
	page := read(t, pagePath(y.root, y.papers()[0]))
	assert.Contains(t, page, "1. It is too slow. The claim holds when it is faster (30.0, 1 seed).")
	assert.Contains(t, page, "2. Cause unknown. It still differs when it is faster (30.0, 1 seed).")
	assert.NotContains(t, page, "A guess")
}

func TestATrialShowsNoCauseWithASeedThatPassesAnyway(t *testing.T) {
	y := newToy(t)
	papers := y.papers()
	e := &papers[0].Experiments[0]
	e.Claims[0].Want = paper.Between(9, 10.25) // which only the first seed meets
	e.Trials[1].Alter = func(p *paper.Point) { p.Compute = y.finding(9.25) }
	page := func(seeds int, trials bool) string {
		y.seeds, y.trials = seeds, trials
		require.NoError(t, run(t.Context(), papers, y.options, []string{"toy/e#works"}))
		return read(t, pagePath(y.root, papers[0]))
	}
	page(3, false)
	assert.NotContains(t, page(1, true), "when nothing is wrong")
	assert.Contains(t, page(3, true), "The claim holds when nothing is wrong (9.75, 3 seeds).")
}

func TestValuesOfAnotherSetUpAreReplaced(t *testing.T) {
	y := newToy(t)
	y.seeds = 3
	y.record(t, "toy")
	papers := y.papers()
	papers[0].Experiments[0].Claims[0].Measure = paper.ValueOf("other", "n")
	y.seeds = 1
	require.NoError(t, run(t.Context(), papers, y.options, []string{"toy"}))
	assert.Contains(t, read(t, pagePath(y.root, papers[0])), "| works (§1) | mechanism | – | ≥ 9 | 5.00 | 5.00 when off | 1 |")
	assert.ErrorContains(t, run(t.Context(), papers, y.options, []string{"toy/e#wroks"}), `"toy/e#wroks"`)
}

const repository = "../../../.."

func TestTheManualIsMadeFromTheRecord(t *testing.T) {
	b, err := readRecord(repository, rerun.Papers())
	require.NoError(t, err)
	for _, p := range b.papers {
		assert.Equal(t, b.page(p), read(t, pagePath(repository, p)), "run: make record")
		for _, e := range p.Experiments {
			for _, c := range e.Claims {
				holding, _ := b.tried(p.Name+"/"+e.ID, e, c)
				if c.Kind == paper.Mechanism && c.Cause != "" {
					assert.NotEmpty(t, holding, "%s/%s#%s has a cause that no recorded trial shows", p.Name, e.ID, c.ID)
				}
			}
		}
	}
	overview, err := b.overview()
	require.NoError(t, err)
	assert.Equal(t, overview, read(t, overviewPath(repository)), "run: make record")
}

func TestTheRecordIsOfThePresentScenarios(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("scenarios for the virtual clock can't be checked here")
	}
	recorded, err := readRecord(repository, rerun.Papers())
	require.NoError(t, err)
	current, err := readRecord(repository, rerun.Papers())
	require.NoError(t, err)
	chosen, err := choose(current.papers, []string{"all"})
	require.NoError(t, err)
	r := recorder{options: options{seeds: 1}, book: current, pool: newPool(t.TempDir(), 1)}
	_, _, err = r.tasks(chosen)
	require.NoError(t, err)
	for k := range recorded.entries {
		_, kept := current.entries[k]
		assert.True(t, kept, "the scenarios of %v have changed since it was recorded; run: make record ARGS='%s'", k, k.ID)
	}
}
