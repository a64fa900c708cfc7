// Package p4 holds Fairbed's P4 programs, and what the compiler made of them, so that
// users need no compiler.
package p4

import "embed"

//go:generate go run ./generate

//go:embed *.json
var compiled embed.FS

// Names returns the names of the programs, which are also the names of their queues.
func Names() []string { return []string{"fifo", "ahab", "p4air"} }

// JSON returns a compiled program.
func JSON(name string) ([]byte, error) { return compiled.ReadFile(name + ".json") }
