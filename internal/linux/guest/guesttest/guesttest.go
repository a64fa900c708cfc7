// Package guesttest helps the tests that boot a guest.
package guesttest

import (
	"os"
	"testing"

	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
)

// Kernel returns the default kernel. It builds none, since that takes minutes: without one the
// test is skipped, or fails in CI.
func Kernel(t testing.TB) kernels.Kernel {
	t.Helper()
	k, err := kernels.Find("")
	ci := os.Getenv("CI")
	switch {
	case err == nil:
	case ci == "" || ci == "false" || ci == "0":
		t.Skip(err)
	default:
		t.Fatal(err)
	}
	return k
}
