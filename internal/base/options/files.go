package options

import (
	"reflect"
	"slices"
	"strings"
)

// MapFiles returns a copy of a part in which f has replaced each path. Paths are the options,
// strings or slices of them, that are tagged `opt:"name,file"`, for a file that stands alone,
// or `opt:"name,path"`.
func MapFiles[T Part](part T, f func(path string, standsAlone bool) (string, error)) (T, error) {
	original := reflect.ValueOf(part)
	if !reflect.Indirect(original).IsValid() {
		return part, nil
	}
	copied := addressable(reflect.Indirect(original)).Addr()
	for _, field := range fieldsOf(copied.Elem().Type()) {
		flags := strings.Split(field.Tag.Get("opt"), ",")[1:]
		standsAlone := slices.Contains(flags, "file")
		if !standsAlone && !slices.Contains(flags, "path") {
			continue
		}
		for _, path := range ownStrings(copied.Elem().FieldByIndex(field.Index)) {
			if path.String() == "" {
				continue
			}
			mapped, err := f(path.String(), standsAlone)
			if err != nil {
				return part, err
			}
			path.SetString(mapped)
		}
	}
	if original.Kind() != reflect.Pointer {
		copied = copied.Elem()
	}
	return copied.Interface().(T), nil
}

// ownStrings returns v or its items, which then are v's alone.
func ownStrings(v reflect.Value) (list []reflect.Value) {
	if v.Kind() != reflect.Slice {
		return []reflect.Value{v}
	}
	v.Set(reflect.AppendSlice(reflect.Zero(v.Type()), v))
	for i := range v.Len() {
		list = append(list, v.Index(i))
	}
	return list
}
