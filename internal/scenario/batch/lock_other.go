//go:build !linux

package batch

import "os"

// lockRange does nothing off Linux, where nothing runs.
func lockRange(*os.File, int, int) error { return nil }
