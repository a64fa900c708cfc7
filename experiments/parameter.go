package experiments

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/options"
)

// A Parameter is a setting that a sweep varies.
type Parameter[T any] struct {
	index  int
	values []T
}

// A Point is one value of each parameter of a sweep.
type Point struct {
	at []int
	// read notes the parameters that were asked for, while the sweep is laid out.
	read []bool
}

// Vary adds a parameter to s. Results, tables and plots show its values as a scenario
// file would, or else by their String method or as fmt prints them.
func Vary[T any](s *Sweep, name string, values ...T) Parameter[T] {
	a := axis{name: name}
	for _, v := range values {
		a.texts = append(a.texts, text(v))
	}
	s.axes = append(slices.Clip(s.axes), a)
	return Parameter[T]{len(s.axes) - 1, slices.Clone(values)}
}

// At returns the parameter's value at a point of its own sweep.
func (p Parameter[T]) At(point Point) T {
	if point.read != nil {
		point.read[p.index] = true
	}
	return p.values[point.at[p.index]]
}

// An axis is a parameter without its type.
type axis struct {
	name  string
	texts []string
}

func (a axis) check(earlier []axis) error {
	if err := names.Check(a.name); err != nil {
		return fmt.Errorf("parameter %d of the sweep: %w", len(earlier)+1, err)
	}
	switch {
	case slices.ContainsFunc(earlier, func(b axis) bool { return b.name == a.name }):
		return fmt.Errorf("the sweep has two parameters called %s; give each its own name", a.name)
	case len(a.texts) == 0:
		return fmt.Errorf("the parameter %s has no values; give at least one", a.name)
	}
	seen := map[string]bool{}
	for _, t := range a.texts {
		if seen[t] {
			return fmt.Errorf("two values of the parameter %s are both shown as %q; use Repeat, or give their type a String method", a.name, t)
		}
		seen[t] = true
	}
	return nil
}

func text(v any) string {
	value := reflect.ValueOf(v)
	if !value.IsValid() || value.Kind() == reflect.Pointer && value.IsNil() {
		return "default"
	}
	if s, ok := v.(fmt.Stringer); ok && s.String() != "" {
		return s.String()
	}
	if t, err := options.Format(v); err == nil && t != "" {
		return strings.TrimPrefix(t, "cca=")
	}
	if value.Kind() == reflect.Slice && value.Len() > 0 {
		var items []string
		for i := range value.Len() {
			items = append(items, text(value.Index(i).Interface()))
		}
		return strings.Join(items, " + ")
	}
	// An address would differ from one process to the next, and the sweep could not resume.
	if t := fmt.Sprintf("%+v", reflect.Indirect(value)); t != "" {
		return t
	}
	return "default"
}
