package command

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fairbed/fairbed/internal/linux/docker"
)

func cleanCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "clean",
		Short: "Remove the containers of runs that have died",
		Long: `Remove the containers that Fairbed made for a process that has died, and nothing else.
The kernel cleans up all the rest of a run.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			w := cmd.OutOrStdout()
			engine, err := docker.Connect(cmd.Context())
			if errors.Is(err, docker.ErrNoEngine) && !docker.Expected() {
				fmt.Fprintln(w, "Nothing to remove: this machine runs no Docker engine.")
				return nil
			} else if err != nil {
				return err
			}
			defer engine.Close()
			removed, kept, err := engine.Clean(cmd.Context())
			for _, c := range removed {
				fmt.Fprintf(w, "Removed %s: its owner, process %d, is dead.\n", c.Name, c.PID)
			}
			for _, c := range kept {
				if c.Fate == docker.Alive {
					fmt.Fprintf(w, "Kept %s: its owner, process %d, is running.\n", c.Name, c.PID)
				} else {
					fmt.Fprintf(w, "Kept %s: its owner can't be seen from here. If it is dead: docker rm -f %[1]s\n", c.Name)
				}
			}
			if len(removed) == 0 && err == nil {
				fmt.Fprintln(w, "Nothing to remove.")
			}
			return err
		},
	}
}
