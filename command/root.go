package command

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/version"
)

const (
	exitValid       = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitInvalid     = 3
	exitInterrupted = 130
)

var (
	errInvalid     = errors.New("invalid")
	errInterrupted = errors.New("interrupted")
)

// rootCommand returns all the commands. It sets *begun as one of them begins.
func rootCommand(own Parts, begun *bool) *cobra.Command {
	parts := own.all()
	root := &cobra.Command{
		Use:   own.programName(),
		Short: "Run real congestion control through an emulated network, and see who got what",
		Example: "  fairbed run --rate 20Mbps --rtt 40ms --flow cubic --flow bbr --queue fifo --queue fq_codel\n" +
			"  fairbed list queues",
		Version:          version.String(),
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { *begun = true },
	}
	root.SetVersionTemplate("fairbed {{.Version}}\n")
	root.SetFlagErrorFunc(explainFlagError)
	root.AddCommand(runCommand(parts), shellCommand(parts), paperCommand(parts), reportCommand(), listCommand(parts))
	root.AddCommand(virtualCommand(), kernelCommand(), doctorCommand(), benchCommand(), cleanCommand(), versionCommand())
	addCompletions(root, parts)
	refuseUnknownHelp(root)
	return root
}

// execute runs a command line and returns its exit status.
func execute(ctx context.Context, own Parts, args []string, stdout, stderr io.Writer) int {
	if err := own.all().Check(); err != nil {
		fmt.Fprintln(stderr, "fairbed: the parts that this program gave to command.Main:", printable(err.Error()))
		return exitFailed
	}
	// Whatever fails before a command begins is a fault of the command line.
	begun := false
	root := rootCommand(own, &begun)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	err := root.ExecuteContext(ctx)
	if err == nil {
		return exitValid
	}
	if status, ok := errors.AsType[programStatus](err); ok {
		return int(status)
	}
	fmt.Fprintln(stderr, "fairbed:", printableLines(files.ExplainShortage(err).Error()))
	_, badInput := errors.AsType[*experiments.InputError](err)
	switch {
	case errors.Is(err, context.Canceled) && badInput: // a check that waits, as for Docker, was interrupted
		return exitInterrupted
	case badInput && !files.IsShortage(err) || !begun:
		return exitBadInput
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	case errors.Is(err, errInvalid):
		return exitInvalid
	}
	return exitFailed
}

// refuseUnknownHelp makes help on a command that doesn't exist an error.
func refuseUnknownHelp(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	if help, _, err := root.Find([]string{"help"}); err == nil {
		help.Args = func(_ *cobra.Command, args []string) error {
			_, _, err := root.Find(args)
			return err
		}
	}
}

func badInput(err error) error { return &experiments.InputError{Err: err} }

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "fairbed", version.String())
			return err
		},
	}
}
