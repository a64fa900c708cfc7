package command

import (
	"errors"
	"fmt"

	"github.com/fairbed/fairbed/internal/scenario"
)

// rehearse prints what the runs would have other machines do.
func (s *series) rehearse(file *scenario.File) error {
	if s.json {
		return badInput(errors.New("--dry-run prints commands, and has no results for --json; give one of them"))
	}
	runs, err := file.Points()
	if err != nil {
		return badInput(err)
	}
	var last string
	for i, run := range runs {
		commands, err := run.Rehearse()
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
	fmt.Fprintf(s.stderr, "Checked %s. Nothing was started or written.\n", count(len(runs), "run"))
	return nil
}
