package doctor

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
)

// guest builds nothing. Where there is no kernel, the error also names the tools that a build would lack.
func (live) guest(ctx context.Context) (kernels.Kernel, error) {
	k, err := kernels.Find("")
	if errors.Is(err, kernels.ErrNotBuilt) {
		err = errors.Join(err, kernels.CheckTools())
	}
	if err != nil {
		return k, err
	}
	status, err := guest.Run(ctx, guest.Job{Kernel: k, Args: []string{"/bin/sh", "-c", ":"}, Dir: "/", Patience: queryTimeout})
	if err == nil && status != 0 {
		err = fmt.Errorf("/bin/sh ended with status %d in the guest", status)
	}
	return k, err
}

func virtualClock(k kernels.Kernel, err error) Check {
	const use = "for the virtual clock: "
	switch {
	case errors.Is(err, errors.ErrUnsupported):
		return lacking(use+"this machine can't run a guest", err.Error())
	case errors.Is(err, kernels.ErrNotBuilt):
		return lacking(use+"no kernel is built", strings.Split(err.Error(), "\n")...)
	case err != nil:
		return lacking(use+"no guest could run", strings.Split(err.Error(), "\n")...)
	case len(k.Skipped) > 0:
		return lacking(fmt.Sprintf("%skernel %s lacks the edits %s", use, k.Name, strings.Join(k.Skipped, ", ")),
			"update Fairbed, or build from an earlier Linux 6.12: fairbed kernel build --source PATH")
	}
	return ok(fmt.Sprintf("a guest booted kernel %s and ran a program", k.Name))
}
