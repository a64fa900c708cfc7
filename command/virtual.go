package command

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/units"
)

// A programStatus is the exit status of a user's program, which becomes the command's own.
type programStatus int

func (s programStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func virtualCommand() *cobra.Command {
	var job guest.Job
	var kernel, memory string
	cmd := &cobra.Command{
		Use:   "virtual [flags] PROGRAM [ARG...]",
		Short: "Run a program on the virtual clock",
		Long: `Run a program on the virtual clock: in a Linux guest whose clock moves only while all of its
programs sleep. The program has your files, environment, folder and standard streams, but not
your network. The first use builds the guest's kernel.

Exit status: the program's; 1 the guest failed; 2 bad input.`,
		Example: "  fairbed virtual fairbed run --rate 100Mbps --rtt 40ms --flow cubic --flow vegas\n" +
			"  go test -exec \"fairbed virtual\" ./...",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name a program to run, as in: fairbed virtual sleep 3600")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			job.Args = args
			job.Stdin, job.Stdout, job.Stderr = cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()
			if job.Memory, err = units.ParseSize(memory); err != nil {
				return badInput(fmt.Errorf("--memory: %w", err))
			}
			if job.Memory == 0 || job.Patience == 0 {
				return badInput(errors.New("--memory and --patience must be more than zero"))
			}
			if err := job.Check(); err != nil {
				return badInput(err)
			}
			ctx, stop := untilSignal(cmd.Context())
			defer stop()
			if job.Kernel, err = chooseKernel(ctx, job.Stderr, kernel); err != nil {
				return err
			}
			status, err := guest.Run(ctx, job)
			if err == nil && status != 0 {
				return programStatus(status)
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.SetInterspersed(false) // what follows the program is the program's
	flags.StringVar(&kernel, "kernel", "", "boot this kernel: a `NAME|FILE` from \"fairbed kernel list\"")
	flags.Uint64Var(&job.Seed, "seed", 0, "the seed `N` of the guest's random source")
	flags.StringVar(&memory, "memory", fmt.Sprintf("%dMiB", guest.DefaultMemory/units.MiB), "the guest's memory, a `SIZE` of which the machine gives only what is used")
	flags.DurationVar(&job.Patience, "patience", guest.DefaultPatience, "end a guest that makes no system call for this real `TIME`")
	return cmd
}
