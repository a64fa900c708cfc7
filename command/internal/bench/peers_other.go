//go:build !linux

package bench

import (
	"context"
	"errors"
	"os/exec"
)

func killWithParent(*exec.Cmd) (release func()) { return func() {} }

func measureBridge(context.Context, Workload) (Sample, error) { return Sample{}, errors.ErrUnsupported }

func measureMininet(context.Context, Workload) (Sample, error) {
	return Sample{}, errors.ErrUnsupported
}
