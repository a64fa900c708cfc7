//go:build !linux

package files

import (
	"errors"
	"os"

	"github.com/fairbed/fairbed/units"
)

func allocate(*os.File, units.Size) error { return errors.ErrUnsupported }

// GrowDescriptorTable does nothing off Linux.
func GrowDescriptorTable() {}

func descriptorLimit() string { return "open files" }
