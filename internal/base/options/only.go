package options

import (
	"reflect"

	"go.yaml.in/yaml/v3"
)

// OfferOnly lets fields of the interface type T hold one type of struct, which thus needs
// no name, and whose options start from the given value. If that is nil, such a field
// is refused with the given words.
func OfferOnly[T any](c *Codec, start T, refusal string) {
	if c.only == nil {
		c.only = map[reflect.Type]only{}
	}
	c.only[reflect.TypeFor[T]()] = only{reflect.Indirect(reflect.ValueOf(start)), refusal}
}

type only struct {
	start   reflect.Value
	refusal string
}

func (d *decoder) unnamed(n *yaml.Node, v reflect.Value, o only) error {
	if !o.start.IsValid() {
		return d.errorf(n, "%s", o.refusal)
	}
	made := addressable(o.start)
	err := d.value(n, made)
	v.Set(made)
	return err
}

// A Shorthand is a tagged struct that is usually written as one piece of text, by its
// MarshalText and UnmarshalText, and may also be written as a mapping.
type Shorthand interface {
	// Long reports whether this value needs the mapping.
	Long() bool
}

func isShorthand(t reflect.Type) bool { return t.Implements(reflect.TypeFor[Shorthand]()) }

func isLong(v reflect.Value) bool { return isShorthand(v.Type()) && v.Interface().(Shorthand).Long() }
