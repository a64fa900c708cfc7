package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fairbed/fairbed/command/internal/bench"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/switches/userspace"
)

const defaultBenchRuns, mostBenchRuns = 5, 100

// A benchmark is one invocation of bench.
type benchmark struct {
	runs, only, path, out repeatedFlag
	json                  bool
}

func benchCommand() *cobra.Command {
	text := repeatedFlag{kind: "string"}
	b := benchmark{runs: text, only: text, path: text, out: text}
	var ids strings.Builder
	for _, f := range bench.Figures() {
		fmt.Fprintf(&ids, "\n  %-18s %s", f.ID, f.Title)
	}
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure the highest rate and the largest networks that this machine holds",
		Long: "Measure the highest rate and the largest networks that this machine holds with a valid\n" +
			"verdict, beside a kernel bridge and Mininet, and what the virtual clock costs.\nIt needs an idle machine.\n\nThe figures:" + ids.String(),
		Example: "  fairbed bench --only rate\n  fairbed bench --only=-memory --out bench.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := untilSignal(cmd.Context())
			defer stop()
			return b.run(ctx, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(&b.runs, "runs", "each figure is the median of `N` runs (default 5)")
	flags.Var(&b.only, "only", "the `ID`s of the figures to measure, with commas between; -ID leaves one out")
	flags.Var(&b.path, "path", "the userspace switch's `PATH`: tuned (default), reference or merged")
	flags.BoolVar(&b.json, "json", false, "print JSON in place of the table")
	flags.Var(&b.out, "out", "a new `FILE` for the JSON")
	cmd.AddCommand(&cobra.Command{
		Use: "serve", Short: "Make one of the benchmark's runs", Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return bench.Serve(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
		},
	})
	return cmd
}

func (b *benchmark) plan() (p bench.Suite, err error) {
	runs, errRuns := b.runs.single("--runs")
	path, errPath := b.path.single("--path")
	if err := cmp.Or(errRuns, errPath); err != nil {
		return p, err
	}
	p.Runs, err = strconv.Atoi(cmp.Or(runs, strconv.Itoa(defaultBenchRuns)))
	if err != nil || p.Runs < 1 || p.Runs > mostBenchRuns {
		return p, fmt.Errorf("--runs %s: give a number from 1 to %d", runs, mostBenchRuns)
	}
	options, err := datapath.Settings(userspace.Config{Path: userspace.Path(path)})
	if err != nil {
		return p, err
	}
	var ids []string
	for _, list := range b.only.values {
		ids = append(ids, strings.Split(list, ",")...)
	}
	p.Path = options.Path
	p.Figures, err = bench.Select(ids)
	return p, err
}

func (b *benchmark) run(ctx context.Context, stdout, stderr io.Writer) error {
	plan, errPlan := b.plan()
	out, errOut := b.out.single("--out")
	if err := cmp.Or(errPlan, errOut); err != nil {
		return badInput(err)
	}
	self, err := os.Executable()
	if err == nil && plan.NeedsNamespaces() {
		err = namespace.Probe()
	}
	if err != nil {
		return err
	}
	var file *os.File
	if out != "" {
		if file, err = files.CreateNew(out); err != nil {
			return badInput(fmt.Errorf("--out: %w; give a new file in a folder that exists", err))
		}
	}
	fmt.Fprintf(stderr, "Measuring %s, which takes about %v. Keep the machine idle.\n",
		stats.Plural(len(plan.Figures), "figure"), plan.Expected().Round(5*time.Second))
	report := plan.Run(ctx, bench.InProcess(self, "bench", "serve"), stderr)

	if file != nil {
		err = errors.Join(json.NewEncoder(file).Encode(report), file.Close())
	}
	if b.json {
		err = errors.Join(err, json.NewEncoder(stdout).Encode(report))
	} else {
		printBench(stdout, report)
	}
	if err != nil {
		return err
	}
	if !report.Complete {
		return fmt.Errorf("%w after %s", errInterrupted, stats.Plural(len(report.Figures), "figure"))
	}
	invalid := 0
	for _, line := range report.Figures {
		// A figure without runs needs a guest, which this machine doesn't have.
		if line.Own.Value == nil && line.Own.Runs > 0 {
			invalid++
		}
	}
	if invalid > 0 {
		return fmt.Errorf("%d of %s %w on this machine", invalid, stats.Plural(len(report.Figures), "figure"), errInvalid)
	}
	return nil
}

func printBench(w io.Writer, r bench.Report) {
	m := r.Machine
	fmt.Fprintf(w, "fairbed %s, %s path, on %s of %s, Linux %s; medians of %s\n\n",
		m.Version, r.Path, stats.Plural(m.Cores, "core"), m.CPU, m.Kernel, stats.Plural(r.Runs, "run"))
	rows := [][]string{{"ID", "Figure", "Unit", "Fairbed", "Valid", "Peer", "Value", "Valid", "Target", "Aim"}}
	var notes strings.Builder
	cells := func(id string, v bench.Reading) []string {
		if v.Note != "" {
			fmt.Fprintf(&notes, "  %s, %s: %s\n", id, v.System, printable(v.Note))
		}
		valid := fmt.Sprintf("%d/%d", v.Valid, v.Runs)
		switch {
		case v.Runs == 0 && v.System == bench.Fairbed:
			return []string{"no guest", missing}
		case v.Runs == 0:
			return []string{"not installed", missing}
		case v.Value == nil:
			return []string{"none", valid}
		case *v.Value >= 100:
			return []string{figure("%.0f", *v.Value), valid}
		}
		return []string{figure("%.3g", *v.Value), valid}
	}
	for _, line := range r.Figures {
		row := append([]string{line.ID, line.Title, line.Unit}, cells(line.ID, line.Own)...)
		if line.Peer == nil {
			row = append(row, missing, missing, missing)
		} else {
			row = append(append(row, string(line.Peer.System)), cells(line.ID, *line.Peer)...)
		}
		rows = append(rows, append(row, cmp.Or(line.Target, missing), cmp.Or(line.Aim, missing)))
	}
	printTable(w, 3, rows)
	fmt.Fprint(w, "\n", notes.String())
	for _, line := range r.Figures {
		if line.ID == "rate" && line.Own.Value != nil {
			fmt.Fprintf(w, "\nThis machine holds %v Gbit/s with a valid verdict and goodput within 5%% of ideal.\n", *line.Own.Value)
		}
	}
}
