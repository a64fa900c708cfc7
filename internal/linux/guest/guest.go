// Package guest runs a program on the virtual clock: inside User-Mode Linux, whose clock
// moves only while all of its programs sleep.
//
//	kernel, err := kernels.Build(ctx, kernels.Options{})
//	...
//	status, err := guest.Run(ctx, guest.Job{Kernel: kernel, Args: []string{"sleep", "3600"}})
//
// The guest has one CPU, the machine's files, and a network of its own with only a loopback
// interface. The program is root there, but can do to files only what the caller can, and the
// files that it makes belong to the caller. The guest's first process is part of the kernel's
// file, so the calling program needs no hook, and may itself be the program that is run.
//
// The streams are the machine's own descriptors. While one of them isn't ready the whole guest
// waits, and its clock too. So a slow reader changes nothing that happens in the guest.
package guest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
	"github.com/fairbed/fairbed/units"
)

// The limits of a guest's memory. The machine gives only the part that the guest uses.
const (
	DefaultMemory = 2048 * units.MiB
	leastMemory   = 64 * units.MiB
	mostMemory    = 256 * 1024 * units.MiB
)

// DefaultPatience is the default of Job.Patience.
const DefaultPatience = time.Minute

// A Job is a program and the guest that it runs in.
type Job struct {
	Kernel kernels.Kernel
	// Seed settles the guest's random source. A kernel without the edit [kernels.SeededRandom]
	// accepts only zero.
	Seed uint64
	// Memory is [DefaultMemory] if it is zero.
	Memory units.Size
	// Patience is the real time for which the guest may go without a system call, not counting
	// waits for a stream. It is [DefaultPatience] if it is zero.
	Patience time.Duration

	// Args is the program and its arguments. A program without a slash is looked up in the
	// caller's PATH, and any other is relative to Dir.
	Args []string
	// Env is the caller's environment if it is nil, and Dir the caller's folder if it is empty.
	Env []string
	Dir string

	// The streams are as in [exec.Cmd]: a nil one is the null device.
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// ExtraFiles become the program's descriptors from 3 on. They are streams too, and can't seek.
	ExtraFiles []*os.File
}

// Run boots a guest, runs the job's program in it, and returns the program's exit status. As in
// a shell, that is 128 plus the signal's number if a signal ended the program. The guest ends
// with the program, and with the calling process, however that dies.
//
// When ctx ends, the program's process group gets SIGINT, and Run still waits for the program.
// The error is a [*Failure] if the guest itself failed.
func Run(ctx context.Context, j Job) (status int, err error) {
	if err := j.Check(); err != nil {
		return 0, err
	}
	if j.Kernel.Path == "" {
		return 0, kernels.ErrNotBuilt
	}
	if j.Seed != 0 && !j.Kernel.Has(kernels.SeededRandom) {
		return 0, fmt.Errorf("kernel %s can't take a seed, as the edit %s did not apply to its source", j.Kernel.Name, kernels.SeededRandom)
	}
	if err := context.Cause(ctx); err != nil {
		return 0, err
	}
	j.Memory, j.Patience = cmp.Or(j.Memory, DefaultMemory), cmp.Or(j.Patience, DefaultPatience)
	order, err := j.encode()
	if err != nil {
		return 0, err
	}
	return boot(ctx, j, order)
}

// Check returns an error if Run would refuse the job whatever its kernel. It lets a caller refuse
// bad input before it spends minutes on building a kernel.
func (j Job) Check() error {
	const mostExtraFiles = 64
	if err := kernels.Supported(); err != nil {
		return err
	}
	_, nested := Inside()
	switch {
	case nested:
		return errors.New("this program is on the virtual clock already, and a guest can't boot another")
	case j.Memory != 0 && (j.Memory < leastMemory || j.Memory > mostMemory):
		return fmt.Errorf("a guest's memory must be from 64MiB to 256GiB, not %v", j.Memory)
	case j.Patience < 0:
		return fmt.Errorf("the patience with a guest can't be negative: %v", j.Patience)
	case len(j.ExtraFiles) > mostExtraFiles:
		return fmt.Errorf("a guest takes at most %d extra files, not %d", mostExtraFiles, len(j.ExtraFiles))
	case strings.ContainsRune(strings.Join(j.Args, "")+strings.Join(j.Env, ""), 0):
		return errors.New("an argument or an environment variable has a zero byte")
	}
	_, _, err := j.locate()
	return err
}

// locate returns the absolute paths of the job's folder and program.
func (j Job) locate() (folder, program string, err error) {
	if len(j.Args) == 0 {
		return "", "", errors.New("no program to run in the guest")
	}
	if folder, err = filepath.Abs(j.Dir); err != nil {
		return "", "", err
	}
	if _, err := os.Stat(folder + "/."); err != nil {
		return "", "", fmt.Errorf("the working folder: %w", err)
	}
	program = j.Args[0]
	if strings.Contains(program, "/") && !filepath.IsAbs(program) {
		program = folder + "/" + program
	}
	program, err = exec.LookPath(program)
	return folder, program, err
}
