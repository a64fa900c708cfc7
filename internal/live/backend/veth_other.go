//go:build !linux

package backend

import (
	"errors"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

func addVeth(*namespace.Net, string, *namespace.Net, string) error { return errors.ErrUnsupported }
