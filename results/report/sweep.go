package report

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/files"
	pages "github.com/fairbed/fairbed/internal/draw/page"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/internal/stats/sweep"
	"github.com/fairbed/fairbed/results"
)

// maxDetailed limits how many runs a sweep's report draws one by one.
const maxDetailed = 12

// WriteSweep is [Write] for the folder of a sweep, or the folders of its shards. The page has
// the means at each point, their plots against the parameters, and the runs that are
// missing. The table of all runs goes beside it, as sweep.csv.
func WriteSweep(dir string, folders ...string) error {
	f, err := sweep.Read(folders...)
	var p *page
	if err == nil {
		p, err = newSweepPage(f)
	}
	if err == nil {
		err = files.MkdirAll(dir)
	}
	if err == nil {
		err = errors.Join(f.SaveTable(dir), pages.Write(dir, pageTemplate, p))
	}
	if err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}

// A sweepSection is what a page says of a sweep.
type sweepSection struct {
	Points  *table
	Plots   []*plot
	Note    string
	Missing []string
}

func newSweepPage(f *sweep.Folder) (p *page, err error) {
	runs := f.Results()
	switch {
	case len(runs) == 0:
		return nil, errors.New("no run of the sweep has finished")
	case len(runs) <= maxDetailed:
		for i, r := range runs {
			if runs[i], err = results.Load(r.Dir); err != nil {
				return nil, err
			}
		}
		p = newPage(runs)
	default:
		p, _ = newBriefPage(arrange(runs, newPalette(runs)))
		for _, row := range slices.Concat(p.Figures.Rows, p.Runs.Rows) {
			row.Cells[0].Anchor = "" // there is no section of each run to lead to
		}
		for i := range p.Faults {
			p.Faults[i].Run.Anchor = ""
		}
	}
	p.Sweep = &sweepSection{Points: pointTable(f)}
	p.Sweep.Plots, p.Sweep.Note = sweepPlots(f)
	p.Sweep.Missing = stats.Each(f.Missing(), sweep.Entry.Title)
	names := stats.Each(f.Axes(), func(a sweep.Axis) string { return a.Name })
	if len(names) > 0 {
		p.Title = "sweep of " + strings.Join(names, " × ")
	}
	return p, nil
}

func pointTable(f *sweep.Folder) *table {
	axes, metrics := f.Axes(), f.Metrics()
	t := &table{Columns: stats.Each(sweep.Headings(axes, "Scenario"), func(name string) column { return column{Name: name} })}
	t.Words = len(t.Columns)
	t.Columns = append(t.Columns, column{Name: "Valid runs"})
	for _, m := range metrics {
		t.Columns = append(t.Columns, column{m.Name, m.Unit.Symbol})
	}
	for _, p := range f.Points() {
		cells := stats.Each(p.Cells(axes, none), func(text string) cell { return cell{Text: text} })
		valid := p.Valid()
		if len(valid) == 0 {
			cells[0].Mark = "no valid run"
		}
		row := t.add(cells...).texts(fmt.Sprintf("%d of %d", len(valid), len(p.Repeats)))
		for _, m := range metrics {
			mean, margin := sweep.Mean(valid, m.Shown)
			row.texts(stats.PlusMinus(formatMetric(m, mean), margin))
		}
	}
	return t
}
