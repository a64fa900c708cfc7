//go:build !linux

package files

import (
	"errors"
	"os"

	"github.com/fairbed/fairbed/units"
)

func allocate(*os.File, units.Size) error { return errors.ErrUnsupported }

func descriptorLimit() string { return "open files" }
