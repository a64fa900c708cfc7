package userspace_test

import (
	"testing"

	"github.com/fairbed/fairbed/internal/dev/conformance"
	"github.com/fairbed/fairbed/switches/userspace"
)

func TestConformance(t *testing.T) { conformance.Run(t, userspace.Config{}, conformance.Options{}) }
