package options

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// A Position is where a value was given: on a line of a file, or by a flag.
type Position struct {
	File string
	Line int
	Flag string
}

// Wrap puts p, if it is known, before the text of err.
func (p Position) Wrap(err error) error {
	switch {
	case p.Flag != "":
		return fmt.Errorf("%s: %w", p.Flag, err)
	case p.Line > 0:
		return fmt.Errorf("%s:%d: %w", p.File, p.Line, err)
	case p.File != "":
		return fmt.Errorf("%s: %w", p.File, err)
	}
	return err
}

// An Origin in a struct's field named Origin is filled in as the struct is read,
// so that later checks can say where a value came from.
type Origin struct {
	// Position is where the struct as a whole was given.
	Position
	keys map[string]given
}

// given is a key's value as it was written.
type given struct {
	Position
	node *yaml.Node
}

// Find returns the position of a key's value, and whether the key was given. The path leads further
// into that value, by keys and indexes, as far as it was written out.
func (o Origin) Find(key string, path ...string) (Position, bool) {
	value, ok := o.keys[key]
	for _, step := range path {
		value.node = within(value.node, step)
		if value.node == nil {
			break
		}
		value.Line = value.node.Line
	}
	return value.Position, ok
}

// within returns the part of n that one step of a path names, or nil.
func within(n *yaml.Node, step string) *yaml.Node {
	index, err := strconv.Atoi(step)
	switch {
	case n == nil:
	case n.Kind == yaml.SequenceNode && err == nil && index < len(n.Content):
		return n.Content[index]
	case n.Kind == yaml.MappingNode && err == nil:
		return n // a list of one item may be written as that item
	case n.Kind == yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			if Same(pair[0].Value, step) {
				return pair[1]
			}
		}
	}
	return nil
}

// originOf returns the Origin of a struct, or a spare one if it has none.
func originOf(v reflect.Value) *Origin {
	o := new(Origin)
	if v.Kind() == reflect.Struct {
		if f, ok := v.Type().FieldByName("Origin"); ok && f.Type == reflect.TypeFor[Origin]() {
			o = v.FieldByIndex(f.Index).Addr().Interface().(*Origin)
		}
	}
	if o.keys == nil {
		o.keys = map[string]given{}
	}
	return o
}
