package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
)

func kernelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "kernel",
		Short: "Build and list the kernels of the virtual clock",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(kernelBuildCommand(), kernelListCommand())
	return cmd
}

func kernelBuildCommand() *cobra.Command {
	var source string
	cmd := &cobra.Command{
		Use:   "build",
		Short: "Build a kernel into your cache, unless it is there",
		Long: `Build a kernel for the virtual clock into your cache, unless it is there, and print its name.
The source is Debian's package ` + kernels.Package + `, which apt downloads if it isn't installed.
The build takes some minutes and 1 GB of disk, and needs no root.`,
		Example: "  fairbed kernel build\n  fairbed virtual --kernel $(fairbed kernel build --source ~/linux) ./my-test",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if source == "" && cmd.Flags().Changed("source") {
				return badInput(errors.New("--source is empty; give it a tree or a tarball of Linux"))
			}
			ctx, stop := untilSignal(cmd.Context())
			defer stop()
			k, err := buildKernel(ctx, cmd.ErrOrStderr(), source)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), k.Name)
			return err
		},
	}
	cmd.Flags().StringVar(&source, "source", "", "build from this `PATH`, a tree or a tarball of Linux, which is left unchanged")
	return cmd
}

func kernelListCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the kernels in your cache",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			folder, err := kernels.Folder()
			if err != nil {
				return err
			}
			all, err := kernels.List()
			if err != nil {
				return err
			}
			printKernels(cmd.OutOrStdout(), folder, all)
			return nil
		},
	}
}

func printKernels(w io.Writer, folder string, all []kernels.Kernel) {
	if len(all) == 0 {
		fmt.Fprintf(w, "No kernel is in %s; \"fairbed kernel build\" builds one.\n", folder)
		return
	}
	rows := [][]string{{"name", "linux", "built", "source", "edits", "use"}}
	for _, k := range all {
		edits := "all"
		if len(k.Skipped) > 0 {
			edits = "all but " + strings.Join(k.Skipped, ", ")
		}
		use := "with --kernel"
		switch {
		case !k.Current():
			use = "only by another version of Fairbed"
		case k.Source == kernels.Package:
			use = "by default"
		}
		rows = append(rows, []string{k.Name, k.Version, k.Built.Local().Format("2006-01-02 15:04"), k.Source, edits, use})
	}
	fmt.Fprintf(w, "Kernels in %s:\n", folder)
	printTable(w, len(rows[0]), rows)
}

// chooseKernel returns the kernel that --kernel names, or else the default one, which it builds if need be.
func chooseKernel(ctx context.Context, stderr io.Writer, choice string) (kernels.Kernel, error) {
	k, err := kernels.Find(choice)
	switch {
	case errors.Is(err, kernels.ErrNotBuilt):
		fmt.Fprintln(stderr, "The virtual clock needs a kernel. It is built once, which takes some minutes.")
		return buildKernel(ctx, stderr, "")
	case err != nil && choice != "":
		return k, badInput(err)
	}
	return k, err
}

func buildKernel(ctx context.Context, stderr io.Writer, source string) (kernels.Kernel, error) {
	shown := buildProgress{w: stderr}
	k, err := kernels.Build(ctx, kernels.Options{Source: source, Progress: shown.update, Warn: shown.warn})
	shown.clear()
	_, badSource := errors.AsType[*kernels.SourceError](err)
	switch {
	case err != nil && ctx.Err() != nil:
		return k, errInterrupted
	case badSource:
		return k, badInput(err)
	}
	return k, err
}

// A buildProgress shows a line for each step of a build. A step with a count has a bar on a
// terminal, and elsewhere a line for each tenth.
type buildProgress struct {
	w    io.Writer
	line string
	bar  *progressbar.ProgressBar
}

func (b *buildProgress) update(p kernels.Progress) {
	line := "kernel: " + p.Step
	if p.Total > 0 && isTerminal(b.w) {
		if b.bar == nil {
			b.bar = progressbar.NewOptions(p.Total+1, progressbar.OptionSetWriter(b.w), progressbar.OptionSetWidth(20),
				progressbar.OptionSetDescription(line), progressbar.OptionThrottle(time.Second/4))
		}
		_ = b.bar.Set(p.Done) // a bar that can't be drawn is no reason to stop
		return
	}
	if p.Total > 0 {
		line += fmt.Sprintf(", %d%%", 10*(10*p.Done/p.Total))
	}
	if line != b.line {
		b.line = line
		fmt.Fprintln(b.w, line)
	}
}

func (b *buildProgress) warn(text string) { fmt.Fprintln(b.w, "kernel: warning:", text) }

func (b *buildProgress) clear() {
	if b.bar != nil {
		_ = b.bar.Clear()
	}
}
