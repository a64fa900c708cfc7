package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/internal/stats"
)

// dryRun prints what the runs would have other machines do.
func (s *series) dryRun(ctx context.Context, file *scenario.File) error {
	if s.json {
		return badInput(errors.New("--dry-run prints commands, and has no results for --json; give one of them"))
	}
	sweep, err := s.checkSweep(ctx, file)
	if err != nil {
		return err
	}
	var last string
	runs := sweep.Jobs()
	for i, run := range runs {
		checked, err := run.Check(ctx) // a job keeps no network
		if err != nil {
			return badInput(err)
		}
		commands, err := checked.Devices.DryRun()
		switch {
		case err != nil:
			return badInput(err)
		case commands == "":
		case commands == last:
			fmt.Fprintf(s.stdout, "## Run %d of %d: the same again\n", i+1, len(runs))
		default:
			fmt.Fprintf(s.stdout, "## Run %d of %d\n\n%s", i+1, len(runs), commands)
		}
		last = commands
	}
	fmt.Fprintf(s.stderr, "Checked %s. Nothing was started or written.\n", stats.Plural(len(runs), "run"))
	return nil
}
