// Package namespace makes anonymous network namespaces, and runs code and
// programs in them. A namespace is held only by a descriptor, so the kernel
// removes it after any death of the process.
package namespace

import "errors"

var (
	// ErrPrivilege says that this process may not make namespaces. Every [Refusal] wraps it.
	ErrPrivilege = errors.New("network namespaces can't be made")
	// ErrClosed says that a namespace was used after its testbed was closed.
	ErrClosed = errors.New("the testbed is closed")
)

// A Refusal says why this process may not make namespaces, and what the user can do.
type Refusal struct{ Why, Fix string }

func (r *Refusal) Error() string { return ErrPrivilege.Error() + ": " + r.Why + "; " + r.Fix }

func (*Refusal) Unwrap() error { return ErrPrivilege }

// Probe returns the error that New would: a [Refusal], if a privilege is missing.
func Probe() error {
	n, err := New()
	if err != nil {
		return err
	}
	return n.Close()
}
