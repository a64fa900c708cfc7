package command

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/internal/scenario/batch"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/internal/stats/sweep"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/results/report"
)

// sweep makes the runs of a file as a batch in dir, or in a new folder.
func (s *series) sweep(ctx context.Context, file *scenario.File, dir string, l *launcher) error {
	points, err := s.checkSweep(ctx, file)
	if err != nil {
		return err
	}
	plan, err := batch.NewPlan(points.Jobs())
	if err != nil {
		return badInput(err)
	}
	if dir == "" {
		var out output
		defer out.release()
		if err := out.makeNew("runs", time.Now()); err != nil {
			return badInput(otherFolder(err))
		}
		dir = out.dir
	}
	l.options.Pcap = s.pcap
	defer l.release()
	folder, err := l.run(ctx, dir, plan)
	if folder == nil {
		return err
	}
	notes := s.stdout
	if s.json {
		notes = s.stderr
		for _, r := range folder.Results() {
			if failure := json.NewEncoder(s.stdout).Encode(r); failure != nil {
				return errors.Join(err, failure)
			}
		}
	} else {
		printSweep(s.stdout, folder)
	}
	printMissing(notes, folder)
	if failure := writeSweepReport(notes, dir, dir); failure != nil {
		return errors.Join(err, batchReportFailed(dir, failure))
	}
	return errors.Join(err, l.invalid())
}

// checkSweep checks a file's points, and warns of what may be a mistake before anything runs.
func (s *series) checkSweep(ctx context.Context, file *scenario.File) (*scenario.Sweep, error) {
	points, err := file.CheckSweep(ctx)
	if err != nil {
		return nil, badInput(err)
	}
	for _, warning := range points.DecimalCommas {
		fmt.Fprintf(s.stderr, "Warning: %s [%s]\n", printable(warning), results.CodeDecimalComma)
	}
	return points, nil
}

// reportSweep merges the folders of a sweep, and reports on them in dir.
func reportSweep(w io.Writer, dir string, folders []string) error {
	folder, err := sweep.Read(folders...)
	if err == nil && len(folder.Results()) == 0 {
		err = fmt.Errorf("no results in %s: no run of its sweep has finished", folders[0])
	}
	if err != nil {
		return badInput(err)
	}
	printSweep(w, folder)
	if folder.Duplicates > 0 {
		fmt.Fprintf(w, "In more than one folder, and counted once: %s\n", stats.Plural(folder.Duplicates, "run"))
	}
	printMissing(w, folder)
	err = writeSweepReport(w, dir, folders...)
	if isDamage(err) {
		return badInput(err)
	}
	return err
}

func writeSweepReport(w io.Writer, dir string, folders ...string) error {
	if err := report.WriteSweep(dir, folders...); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "Table: %s\nReport: %s\n", filepath.Join(dir, sweep.TableFile), filepath.Join(dir, reportFile))
	return err
}

// printSweep gives each point a line.
func printSweep(w io.Writer, f *sweep.Folder) {
	axes, metrics := f.Axes(), stats.Summary
	header := append(sweep.Headings(axes, "Run"), "Valid")
	words, units := len(header)-1, make([]string, len(header))
	for _, m := range metrics {
		header, units = append(header, m.Name), append(units, m.Unit.Symbol)
	}
	rows, margins := [][]string{header, units}, false
	for _, p := range f.Points() {
		valid := p.Valid()
		row := append(p.Cells(axes, missing), fmt.Sprintf("%d of %d", len(valid), len(p.Repeats)))
		for _, m := range metrics {
			mean, margin := sweep.Mean(valid, m.Shown)
			format := fmt.Sprintf("%%.%df", max(m.Unit.Decimals, 2))
			text := figure(format, mean)
			if !math.IsNaN(margin) {
				text, margins = text+" ±"+figure(format, margin), true
			}
			row = append(row, text)
		}
		rows = append(rows, row)
	}
	heading := "Valid runs"
	if margins {
		heading = "Means of the valid runs, with 95% confidence intervals"
	}
	fmt.Fprintf(w, "\n%s\n\n", heading)
	printTable(w, words, rows)
	fmt.Fprintln(w)
	printWarningCounts(w, f.Results())
}

// printWarningCounts says how many of the valid runs have each kind of warning.
func printWarningCounts(w io.Writer, runs []*results.Result) {
	var codes []results.Code
	for _, r := range runs {
		if r.Verdict.Valid {
			codes = append(codes, stats.Unique(r.Verdict.Codes)...)
		}
	}
	if len(codes) == 0 {
		return
	}
	counts := stats.Each(stats.GroupBy(codes, func(c results.Code) string { return string(c) }), func(same []results.Code) string {
		return fmt.Sprintf("%s in %s", printable(string(same[0])), stats.Plural(len(same), "run"))
	})
	fmt.Fprintf(w, "Warnings, which the report explains: %s\n\n", strings.Join(counts, ", "))
}

func printMissing(w io.Writer, f *sweep.Folder) {
	const most = 10
	absent := f.Missing()
	if len(absent) == 0 {
		return
	}
	lines := stats.Each(absent[:min(len(absent), most)], func(e sweep.Entry) string { return printable(e.Title()) })
	if len(absent) > most {
		lines = append(lines, fmt.Sprintf("and %d more, which the report lists", len(absent)-most))
	}
	fmt.Fprintf(w, "Missing: %d of %s\n  %s\n", len(absent), stats.Plural(len(f.Runs), "run"), strings.Join(lines, "\n  "))
}
