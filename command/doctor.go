package command

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/fairbed/fairbed/command/internal/doctor"
	"github.com/fairbed/fairbed/internal/stats"
)

func doctorCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Say what this machine can do, and how to fix what it can't",
		Long: `Say what this machine can do, and how to fix what it can't. It tries each thing as you,
so the answers under sudo may differ. It writes no file and changes no setting.

Exit status: 0 runs can be made, whatever optional parts are lacking; 1 they can't.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := untilSignal(cmd.Context())
			defer stop()
			report, err := doctor.Examine(ctx)
			if err != nil {
				return errInterrupted
			}
			return printExamination(cmd.OutOrStdout(), report, asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one line of JSON in place of the table")
	return cmd
}

// printExamination fails if the machine isn't ready.
func printExamination(w io.Writer, r doctor.Report, asJSON bool) (err error) {
	if asJSON {
		err = json.NewEncoder(w).Encode(r)
	} else {
		printChecks(w, r)
	}
	if err == nil && !r.Ready {
		err = errors.New("no run can be made here until the failed check is fixed")
	}
	return err
}

func printChecks(w io.Writer, r doctor.Report) {
	fmt.Fprintf(w, "fairbed %s, kernel %s, %s of %s\n", r.Version, r.Kernel, stats.Plural(r.Cores, "core"), r.CPU)
	var rows [][]string
	for _, c := range r.Checks {
		rows = append(rows, []string{c.Name, string(c.Status), c.Detail})
		label := "fix"
		for _, fix := range c.Fixes {
			rows, label = append(rows, []string{"", label, fix}), ""
		}
	}
	printTable(w, 3, rows)
	if r.Ready {
		fmt.Fprintln(w, "Ready: runs can be made. Anything that is lacking matters only as it says.")
	}
}
