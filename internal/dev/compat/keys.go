package compat

import (
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"
)

// Keys returns a line for each key below a struct, by the tag "opt", "json" or "csv": the
// prefix, the key's path and the kind of its value. An alias has a line of its own.
func Keys(prefix, tag string, t reflect.Type) (lines []string) {
	for _, f := range tagged(tag, t) {
		key, _, _ := strings.Cut(f.Tag.Get(tag), ",")
		lines = append(lines, prefix+key+": "+kind(tag, f.Type))
		for alias := range strings.FieldsFuncSeq(f.Tag.Get("alias"), func(r rune) bool { return r == ',' || r == ' ' }) {
			lines = append(lines, prefix+alias+": alias of "+key)
		}
		lines = append(lines, Keys(prefix+key+".", tag, f.Type)...)
	}
	return lines
}

// tagged returns the fields of the struct that t is, points to or holds.
func tagged(tag string, t reflect.Type) []reflect.StructField {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	return slices.DeleteFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool {
		return f.Tag.Get(tag) == "" || f.Tag.Get(tag) == "-"
	})
}

func kind(tag string, t reflect.Type) string {
	zero, from := reflect.Zero(t), path.Base(t.PkgPath())
	switch {
	case from == "time" || from == "units":
		return strings.ToLower(t.Name())
	case t.Kind() == reflect.Pointer:
		return kind(tag, t.Elem())
	case t.Kind() == reflect.Slice:
		return "list of " + kind(tag, t.Elem())
	case t.Kind() == reflect.Map:
		return "map of " + kind(tag, t.Elem())
	case t.Kind() == reflect.Interface:
		return "part"
	case len(tagged(tag, t)) > 0:
		return "keys"
	case t.Kind() == reflect.Bool:
		return "bool"
	case zero.CanInt() || zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	}
	return "text"
}

// Unset names the fields tagged "opt" that are zero wherever they occur in some values.
func Unset(values ...reflect.Value) []string {
	set := map[string]bool{}
	for _, v := range values {
		markSet(set, v)
	}
	maps.DeleteFunc(set, func(_ string, isSet bool) bool { return isSet })
	return slices.Sorted(maps.Keys(set))
}

func markSet(set map[string]bool, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		markSet(set, v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			markSet(set, v.Index(i))
		}
	case reflect.Struct:
		for f, value := range v.Fields() {
			isOption := f.Tag.Get("opt") != "" && f.Tag.Get("opt") != "-"
			if name := v.Type().String() + "." + f.Name; isOption {
				set[name] = set[name] || !value.IsZero()
			}
			if isOption || f.Anonymous {
				markSet(set, value)
			}
		}
	}
}
