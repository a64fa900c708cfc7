//go:build !linux

package kernel

import (
	"errors"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/units"
)

func start(driver, leaf, units.Rate, device.Site) (device.Device, error) {
	return nil, errors.ErrUnsupported
}

func probe(leaf) error { return nil }
