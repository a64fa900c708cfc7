//go:build !linux

package bench

import (
	"context"
	"errors"
	"os/exec"
	"time"

	"github.com/fairbed/fairbed/units"
)

func childrenCPU() time.Duration { return 0 }

func peakGuestMemory(func()) (units.Size, error) { return 0, errors.ErrUnsupported }

func killWithParent(*exec.Cmd) (release func()) { return func() {} }

func measureBridge(context.Context, Workload) (Sample, error) { return Sample{}, errors.ErrUnsupported }

func measureMininet(context.Context, Workload) (Sample, error) {
	return Sample{}, errors.ErrUnsupported
}
