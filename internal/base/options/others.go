package options

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// othersOf returns the field of a struct type that takes the keys which no other field has.
func othersOf(t reflect.Type) (reflect.StructField, bool) {
	if t = elem(t); t.Kind() == reflect.Struct {
		for f := range t.Fields() {
			if f.Tag.Get("opt") == ",others" {
				return f, true
			}
		}
	}
	return reflect.StructField{}, false
}

// others returns that field of v, or the zero Value if v has none.
func others(v reflect.Value) reflect.Value {
	if f, ok := othersOf(v.Type()); ok {
		return v.FieldByIndex(f.Index)
	}
	return reflect.Value{}
}

// otherKeys returns in order the keys and the values that v has in that field.
func otherKeys(v reflect.Value) (pairs [][2]string) {
	if m := others(v); m.IsValid() {
		values := m.Interface().(map[string]string)
		for _, key := range slices.Sorted(maps.Keys(values)) {
			pairs = append(pairs, [2]string{key, values[key]})
		}
	}
	return pairs
}

// other reads a value into the map m, and returns it.
func (d *decoder) other(key string, n *yaml.Node, m reflect.Value) (text string, err error) {
	defer d.within(key)()
	if err := d.value(n, reflect.ValueOf(&text).Elem()); err != nil {
		return "", err
	}
	if m.IsNil() {
		m.Set(reflect.MakeMap(m.Type()))
	}
	m.SetMapIndex(reflect.ValueOf(key), reflect.ValueOf(text))
	return text, nil
}

// gather turns the entries "outer.a=1,outer.b=2" into one mapping for the key outer, if that is
// a struct which takes other keys.
func gather(entries []entry, fields []field) (gathered []entry) {
	mappings := map[string]*yaml.Node{}
	for _, e := range entries {
		outer, inner, dotted := strings.Cut(e.key.Value, ".")
		f, known := field{}, false
		if dotted {
			f, known = find(fields, outer)
		}
		if known {
			_, known = othersOf(f.Type)
		}
		if !known {
			gathered = append(gathered, e)
			continue
		}
		if mappings[f.key] == nil {
			mappings[f.key] = &yaml.Node{Kind: yaml.MappingNode, Line: e.key.Line}
			gathered = append(gathered, entry{textNode(outer, e.key.Line), mappings[f.key]})
		}
		if e.value == nil {
			e.value = textNode("true", e.key.Line)
		}
		mappings[f.key].Content = append(mappings[f.key].Content, textNode(inner, e.key.Line), e.value)
	}
	return gathered
}
