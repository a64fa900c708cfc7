//go:build !linux

package guest

import (
	"context"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
)

func boot(context.Context, Job, []byte) (int, error) { return 0, kernels.Supported() }
