package options

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/fairbed/fairbed/internal/base/names"
)

// An AbsentError says that a path leads to nothing in the value at hand.
type AbsentError struct{ error }

// Apply sets value i of an axis in the struct that into points to, and returns it as
// text. It changes what that struct refers to, so give it a [Clone].
//
// A step of the path is a key. Before the key of a list's items may come a number,
// from 1, or a word that picks the items of that name or first field; without either,
// the key is set in every item that has it.
func (c *Codec) Apply(into any, a Axis, i int) (string, error) {
	w := walker{decoder: decoder{Codec: c, source: a.At, path: []string{a.Path}}, node: a.values[i]}
	err := w.walk(reflect.ValueOf(into).Elem(), a.Steps())
	if _, absent := errors.AsType[AbsentError](err); err != nil && !absent && a.Len() == 1 && strings.Contains(w.node.Value, ",") {
		err = fmt.Errorf("%w (colons separate the values, as in rtt=10ms:20ms)", err)
	}
	return w.text, err
}

type walker struct {
	decoder
	node *yaml.Node
	text string
}

func (w *walker) absent(format string, args ...any) error {
	return AbsentError{w.errorf(&yaml.Node{Line: w.source.Line}, format, args...)}
}

func (w *walker) walk(v reflect.Value, steps []string) error {
	if _, simple := scalarOf(elem(v.Type())); simple {
		return w.absent("a single value has no %.60q", steps[0])
	}
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		return w.walk(v.Elem(), steps)
	case reflect.Interface:
		p, ok := v.Interface().(Part)
		if !ok {
			return w.absent("there is nothing to have the option %.60q; name it first", steps[0])
		}
		if len(steps) > 1 && Same(steps[0], p.Name()) {
			steps = steps[1:]
		}
		inner := addressable(v.Elem())
		defer w.within(p.Name())()
		defer v.Set(inner)
		return w.walk(inner, steps)
	case reflect.Slice:
		return w.items(v, steps)
	}
	fields := fieldsOf(v.Type())
	f, ok := find(fields, steps[0])
	switch {
	case !ok && others(v).IsValid():
		var err error
		w.text, err = w.other(strings.Join(steps, "."), w.node, others(v))
		return err
	case !ok:
		return w.absent("no option %.60q; %s", steps[0], suggestKey(steps[0], fields))
	case len(steps) > 1:
		return w.walk(v.FieldByIndex(f.Index), steps[1:])
	}
	return w.note(v.FieldByIndex(f.Index), w.field(w.node, v, f))
}

// note keeps the text of what was just read. A single value has one form, however it was written.
func (w *walker) note(v reflect.Value, err error) error {
	if err != nil {
		return err
	}
	if s, simple := scalarOf(elem(v.Type())); simple {
		w.text, err = s.format(reflect.Indirect(v))
	} else {
		w.text = show(w.node)
	}
	return err
}

func (w *walker) items(list reflect.Value, steps []string) error {
	if n, err := strconv.Atoi(steps[0]); err == nil {
		if n < 1 || n > list.Len() {
			return w.absent("there is no item %d in a list of %d", n, list.Len())
		}
		if item := list.Index(n - 1); len(steps) == 1 {
			item.SetZero()
			return w.note(item, w.value(w.node, item))
		}
		return w.walk(list.Index(n-1), steps[1:])
	}
	var all, picked []reflect.Value
	var known []string
	for i := range list.Len() {
		item := list.Index(i)
		all, known = append(all, item), append(known, labels(item)...)
		if len(steps) > 1 && slices.ContainsFunc(labels(item), func(l string) bool { return Same(l, steps[0]) }) {
			picked = append(picked, item)
		}
	}
	if picked != nil {
		all, steps = picked, steps[1:]
	}
	fault, applied := w.absent("the list is empty; give it an item first"), false
	for _, item := range all {
		err := w.walk(item, steps)
		if _, absent := errors.AsType[AbsentError](err); absent {
			fault = err
			continue
		}
		if err != nil {
			return err
		}
		applied = true
	}
	switch {
	case applied:
		return nil
	case picked == nil && len(steps) > 1 && len(known) > 0:
		slices.Sort(known)
		return w.absent("there is no %.60q in the list; %s", steps[0], names.Suggest(steps[0], slices.Compact(known)))
	}
	return fault
}

// labels returns the words that pick an item of a list.
func labels(item reflect.Value) (words []string) {
	if p, ok := item.Interface().(Part); ok {
		return []string{p.Name()}
	}
	for i, f := range fieldsOf(item.Type()) {
		if v := item.FieldByIndex(f.Index); (i == 0 || f.key == nameKey) && v.Kind() == reflect.String && !v.IsZero() {
			words = append(words, v.String())
		}
	}
	return words
}

func addressable(v reflect.Value) reflect.Value {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied
}

// Clone returns a copy of a struct that shares nothing which reading can change.
func Clone[T any](v T) T {
	unshare(reflect.ValueOf(&v).Elem())
	return v
}

func unshare(v reflect.Value) {
	if v.IsZero() {
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(addressable(v.Elem()).Addr())
		unshare(v.Elem())
	case reflect.Interface:
		inner := addressable(v.Elem())
		unshare(inner)
		v.Set(inner)
	case reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
		for i := range v.Len() {
			unshare(v.Index(i))
		}
	case reflect.Struct:
		o := originOf(v)
		o.keys = maps.Clone(o.keys)
		if m := others(v); m.IsValid() {
			m.Set(reflect.ValueOf(maps.Clone(m.Interface().(map[string]string))))
		}
		for _, f := range fieldsOf(v.Type()) {
			unshare(v.FieldByIndex(f.Index))
		}
	}
}
