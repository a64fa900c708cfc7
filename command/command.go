// Package command is the whole fairbed command, open to queues of your own. In your own module:
//
//	func main() {
//		command.Main(command.Parts{Queues: []queue.Config{Quota{}}})
//	}
//
// That program has every subcommand of fairbed. Its users can name the queue wherever they can name a
// built-in one: in run and shell, scenario files, sweeps, Slurm jobs, "list queues" and completion. Options
// come from the Config's tags; see package queue. "paper arena --queue quota" races the queue against
// the five published mechanisms.
package command

import (
	"context"
	"os"
	"path/filepath"
	"regexp"

	"github.com/fairbed/fairbed/hosts/container"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/bmv2"
	"github.com/fairbed/fairbed/switches/kernel"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/tofino"
	"github.com/fairbed/fairbed/switches/userspace"
)

// Parts are what a program adds to the command. The zero value adds nothing.
type Parts struct {
	// Queues are added to the built-in ones. The options that a user gives are set on a copy of the
	// value here. A queue takes the place of a built-in one of the same name, so a program keeps its
	// meaning when a later Fairbed gains that name.
	Queues []queue.Config
}

// Main runs the command line in [os.Args], and exits with its status. Slurm jobs, benchmarks and the
// virtual clock start the program again with arguments of their own, so call Main before anything
// that must not happen twice.
func Main(parts Parts) {
	scenario.GuestMain(parts.Queues)
	os.Exit(execute(context.Background(), parts, os.Args[1:], os.Stdout, os.Stderr))
}

// all returns everything that the command's users can name. The back ends are listed only here, so that
// no library package links them all.
func (p Parts) all() scenario.Parts {
	return scenario.Parts{
		Queues:   p.Queues,
		Switches: []switches.BackEnd{userspace.Config{}, kernel.Config{}, bmv2.Config{}, tofino.Config{}},
		Image:    container.Image{},
	}
}

// plainName matches a program's name that is safe in a completion script.
var plainName = regexp.MustCompile(`^\w[\w.-]*$`)

// programName returns the command's name in help and in completion scripts. A program with parts of its
// own goes by its file's name, so that the shell asks it, and not fairbed, for completions.
func (p Parts) programName() string {
	if name := filepath.Base(os.Args[0]); len(p.Queues) > 0 && plainName.MatchString(name) {
		return name
	}
	return "fairbed"
}
