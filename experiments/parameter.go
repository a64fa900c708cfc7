package experiments

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/stats/sweep"
	"github.com/fairbed/fairbed/results"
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
	// parameters has the values as results show them.
	parameters []results.Parameter
}

// Value returns the point's value of the parameter with a name, as results show it: "20ms". It is empty
// if the point has no such parameter, as for an option that its queue lacks.
func (p Point) Value(name string) string {
	for _, parameter := range p.parameters {
		if parameter.Name == name {
			return parameter.Value
		}
	}
	return ""
}

// Number returns the same value as a number, or NaN if it is none. Its unit is as in sweep.csv: bits
// a second, milliseconds, bytes, packets or percent.
func (p Point) Number(name string) float64 { return sweep.Number(p.Value(name)) }

// Vary adds a parameter to s. Results, tables and plots show its values as a scenario
// file would, or else by their String method or as fmt prints them.
func Vary[T any](s *Sweep, name string, values ...T) Parameter[T] {
	a := axis{name: name}
	for _, v := range values {
		a.values = append(a.values, []results.Parameter{{Name: name, Value: text(v)}})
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

// An axis is a parameter without its type, or else all the points of a file.
type axis struct {
	name     string
	fromFile bool
	values   [][]results.Parameter
}

func (a axis) has(name string) bool {
	return slices.ContainsFunc(slices.Concat(a.values...), func(p results.Parameter) bool { return p.Name == name })
}

func (a axis) check(earlier []axis) error {
	if a.fromFile {
		return nil
	}
	if err := names.Check(a.name); err != nil {
		return fmt.Errorf("parameter %d of the sweep: %w", len(earlier)+1, err)
	}
	switch {
	case slices.ContainsFunc(earlier, func(b axis) bool { return b.has(a.name) }):
		return fmt.Errorf("the sweep has two parameters called %s; give each its own name", a.name)
	case len(a.values) == 0:
		return fmt.Errorf("the parameter %s has no values; give at least one", a.name)
	}
	seen := map[string]bool{}
	for _, value := range a.values {
		t := value[0].Value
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
