// Package userns moves an ordinary user's process into a user namespace, in which it may
// make network namespaces.
//
// Linux lets only a single-threaded process do that, and a Go process has several before
// its first line runs. So [Move] ends the other threads, enters the namespace, and
// executes the program anew in the same process. No second process stands in between:
// the PID, parent, terminal, descriptors, signals and exit status are the program's own.
// The user and the group stay the same, and so does the network.
//
// This package and auto may import only what package os does. Go then initialises them
// before os, whose path sorts after their paths, and so before any code that could have an
// effect twice.
package userns

import "errors"

// OptOut is the environment variable that keeps a process where it is.
const OptOut = "FAIRBED_NO_USERNS"

// The reasons why Move doesn't try.
var (
	ErrOptedOut     = errors.New(OptOut + " is set")
	ErrPrivileged   = errors.New("this process has a privilege that it would lose in a user namespace")
	ErrTraced       = errors.New("a debugger or a tracer is attached, and would lose this process if it moved into a user namespace")
	ErrLibrary      = errors.New("a plug-in or a library can't move its program into a user namespace")
	ErrArchitecture = errors.New("only on amd64 and arm64 does a program move itself into a user namespace")
	ErrUnfinished   = errors.New("this process could not finish its move into a user namespace")
)

var obstacle error

// Move must be called while packages are being initialised. If the process is to move, it
// doesn't return: the program starts again, and that call returns.
func Move() { obstacle = move() }

// Obstacle returns why Move left the process where it was: one of this package's errors, or
// the kernel's refusal. It is nil after a move.
func Obstacle() error { return obstacle }
