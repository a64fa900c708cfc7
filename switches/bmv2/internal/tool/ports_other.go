//go:build !linux

package tool

import (
	"errors"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

func prepare(*namespace.Net, [2]string) error { return errors.ErrUnsupported }

func raisePriority(int) {}

type rings struct{}

func findRings(int) rings  { return rings{} }
func (*rings) lost() int64 { return 0 }
func (*rings) close()      {}
