package device

import (
	"context"
	"path/filepath"
)

// Plain is a device that needs no preparation, keeps no files, runs no program and can't die.
type Plain struct{}

// Begin implements [Device].
func (Plain) Begin(context.Context, Run) error { return nil }

// End implements [Device].
func (Plain) End(context.Context, Run) error { return nil }

// Programs implements [Device].
func (Plain) Programs() map[string]string { return nil }

// Done implements [Device].
func (Plain) Done() <-chan struct{} { return nil }

// Err implements [Device].
func (Plain) Err() error { return nil }

// File returns the path for one of a device's files in the run's folder, such as
// "link-1-s1-s2.switch.log" for "switch.log".
func (r Run) File(name string) string { return filepath.Join(r.Dir, r.Stem+"."+name) }
