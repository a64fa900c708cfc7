package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/fairbed/fairbed/command/internal/rerun"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/stats"
)

// A key names a claim, one trial of a claim, or an experiment whose tables are recorded.
type key struct {
	ID    string `json:"id"`
	Trial string `json:"trial,omitempty"`
}

// An entry is one line of a paper's record.
type entry struct {
	key
	// Setup is a hash of the points' scenarios. Values of different set-ups are never averaged.
	Setup string `json:"setup"`
	// Size is "full", or else says how the points fall short of the paper's.
	Size string `json:"size"`
	// Repeats is how many runs the paper made of each point, if it made several.
	Repeats int           `json:"repeats,omitempty"`
	Seeds   []measurement `json:"seeds"`
	Tables  []paper.Table `json:"tables,omitempty"`
}

// A measurement is what one seed gave.
type measurement struct {
	Seed    uint64        `json:"seed"`
	Value   *rerun.Number `json:"value,omitempty"`
	Control *rerun.Number `json:"control,omitempty"`
	// Version is Fairbed's, and Kernel the guest's. Each has several if the runs differ in it.
	Version string `json:"version"`
	Kernel  string `json:"kernel,omitempty"`
}

const fullSize = "full"

func (e entry) has(seed uint64) bool {
	return slices.ContainsFunc(e.Seeds, func(m measurement) bool { return m.Seed == seed })
}

func (e entry) withSeedsOf(other entry) entry {
	e.Seeds = slices.DeleteFunc(slices.Clone(e.Seeds), func(m measurement) bool { return !other.has(m.Seed) })
	return e
}

func (e entry) samples() []paper.Sample {
	orNaN := func(n *rerun.Number) float64 {
		if n == nil {
			return math.NaN()
		}
		return float64(*n)
	}
	return stats.Each(e.Seeds, func(m measurement) paper.Sample {
		return paper.Sample{Value: orNaN(m.Value), Control: orNaN(m.Control)}
	})
}

// A book is the records of all papers.
type book struct {
	root    string
	papers  []paper.Paper
	entries map[key]entry
}

func recordPath(root string, p paper.Paper) string {
	return filepath.Join(root, "experiments", p.Name, "record.jsonl")
}

func readRecord(root string, papers []paper.Paper) (*book, error) {
	b := &book{root: root, papers: papers, entries: map[key]entry{}}
	for _, p := range papers {
		path := recordPath(root, p)
		text, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for line := range bytes.Lines(text) {
			var e entry
			err := json.Unmarshal(line, &e)
			if err != nil {
				return nil, fmt.Errorf("%s has a line that is no entry, %.60q: %w", path, line, err)
			}
			b.entries[e.key] = e
		}
	}
	return b, nil
}

// add merges the seeds of e into the entry of the same key, or replaces an entry of another set-up.
func (b *book) add(e entry) {
	old := b.entries[e.key]
	if old.Setup == e.Setup {
		e.Seeds = append(e.Seeds, slices.DeleteFunc(old.Seeds, func(m measurement) bool { return e.has(m.Seed) })...)
	}
	slices.SortFunc(e.Seeds, func(a, b measurement) int { return cmp.Compare(a.Seed, b.Seed) })
	b.entries[e.key] = e
}

// of returns a paper's entries in the order declared. That leaves out any whose claim or trial is gone.
func (b *book) of(p paper.Paper) (entries []entry) {
	keep := func(k key) {
		e, ok := b.entries[k]
		if ok {
			entries = append(entries, e)
		}
	}
	for _, e := range p.Experiments {
		id := p.Name + "/" + e.ID
		keep(key{ID: id})
		for _, c := range e.Claims {
			keep(key{ID: id + "#" + c.ID})
			for _, trial := range trialsOf(e, c) {
				keep(key{id + "#" + c.ID, trial.ID})
			}
		}
	}
	return entries
}

func trialsOf(e paper.Experiment, c paper.Claim) []paper.Trial {
	return slices.DeleteFunc(slices.Clone(e.Trials), func(t paper.Trial) bool { return !slices.Contains(t.Claims, c.ID) })
}

// save writes the records and the pages of some papers, and the counts of all.
func (b *book) save(papers ...paper.Paper) error {
	for _, p := range papers {
		var lines bytes.Buffer
		out := json.NewEncoder(&lines)
		out.SetEscapeHTML(false)
		for _, e := range b.of(p) {
			err := out.Encode(e)
			if err != nil {
				return err
			}
		}
		err := errors.Join(write(recordPath(b.root, p), lines.String()), write(pagePath(b.root, p), b.page(p)))
		if err != nil {
			return err
		}
	}
	overview, err := b.overview()
	if err != nil {
		return err
	}
	return write(overviewPath(b.root), overview)
}

func write(path, text string) error {
	err := files.MkdirAll(filepath.Dir(path))
	if err != nil {
		return err
	}
	return files.Replace(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
