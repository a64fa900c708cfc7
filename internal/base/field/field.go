// Package field lets an error say which part of the input is at fault.
//
// A check marks its error with the key that it refuses, and each caller adds the key under which it
// found that value. The checks know nothing of files or flags. Whoever read the input turns the path
// into a line or a flag.
package field

import (
	"errors"
	"strconv"
)

// A Path leads from a whole input to one value, by keys and by indexes from zero: "flows", "2", "rate".
type Path []string

type located struct {
	error
	path Path
}

func (e *located) Unwrap() error { return e.error }

// At returns err as a fault of the value under a key. The message is unchanged, and nil stays nil.
func At(err error, keys ...string) error {
	if err == nil {
		return nil
	}
	return &located{err, keys}
}

// Item is At for the item with an index, in the list under a key.
func Item(err error, key string, index int) error { return At(err, key, strconv.Itoa(index)) }

// PathOf returns the path of the value at fault, which is empty if err doesn't say.
func PathOf(err error) (path Path) {
	for e, ok := errors.AsType[*located](err); ok; e, ok = errors.AsType[*located](e.error) {
		path = append(path, e.path...)
	}
	return path
}
