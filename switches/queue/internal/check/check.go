// Package check formats the errors in a discipline's options, so that all read
// alike. A Resolve fills in its defaults, and then calls
//
//	check.First(
//		check.Range("target", c.Target, time.Microsecond, time.Minute),
//		check.OneOf("key", c.Key, "flow", "address"),
//	)
//
// Options are named by their opt tags. The caller of Resolve adds the queue's name.
package check

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
)

// LongestTime is the longest time that Linux's qdiscs take: 32 bits of microseconds.
const LongestTime = math.MaxUint32 * time.Microsecond

// First returns the first error that is not nil.
func First(errs ...error) error { return cmp.Or(errs...) }

// Range refuses a value outside low to high, both included, and NaN.
func Range[T cmp.Ordered](option string, value, low, high T) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s=%v is out of range; give a value from %v to %v", option, value, low, high)
}

// Below refuses a value that is not below the value of another option.
func Below[T cmp.Ordered](option string, value T, other string, limit T) error {
	if value < limit {
		return nil
	}
	return fmt.Errorf("%s=%v is not below %s=%v; lower %s or raise %s", option, value, other, limit, option, other)
}

// Choice returns a choice in lower case, as [OneOf] takes it, or the default if there is none.
func Choice[T ~string](value, usual T) T { return cmp.Or(T(strings.ToLower(string(value))), usual) }

// OneOf refuses a value that is none of the choices.
func OneOf[T ~string](option string, value T, choices ...T) error {
	if slices.Contains(choices, value) {
		return nil
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return fmt.Errorf("%s=%q is unknown; give one of %s", option, value, strings.Join(names, ", "))
}

// Untraced refuses a link that follows a trace, for a discipline that uses
// Port.Forward and so would ignore the trace.
func Untraced(link queue.Link) error {
	if link.Traced {
		return errors.New("it enforces a rate of its own, so the link can't follow a trace; give the link a rate, or choose another queue")
	}
	return nil
}

// Default returns a pointer to a copy of *option, or to value if option is nil.
// The copy keeps a resolved Config from changing under its user.
func Default[T any](option *T, value T) *T {
	if option != nil {
		value = *option
	}
	return &value
}
