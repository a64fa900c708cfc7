package options

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/units"
)

// A scalar is a type whose value is one piece of text.
type scalar struct {
	kind string
	// number says that a zero could be mistaken for a setting.
	number bool
	parse  func(text string, into reflect.Value) error
	format func(reflect.Value) (string, error)
}

func scalarFor[T any](kind string, number bool, parse func(string) (T, error), format func(T) string) scalar {
	return scalar{kind, number,
		func(text string, into reflect.Value) error {
			v, err := parse(text)
			into.Set(reflect.ValueOf(v).Convert(into.Type()))
			return err
		},
		func(v reflect.Value) (string, error) {
			return format(v.Convert(reflect.TypeFor[T]()).Interface().(T)), nil
		}}
}

func scalarOf(t reflect.Type) (scalar, bool) {
	switch t {
	case reflect.TypeFor[time.Duration]():
		return scalarFor("TIME", true, units.ParseDuration, time.Duration.String), true
	case reflect.TypeFor[units.Rate]():
		return scalarFor("RATE", true, units.ParseRate, formatRate), true
	case reflect.TypeFor[units.Size]():
		return scalarFor("SIZE", true, units.ParseSize, formatSize), true
	case reflect.TypeFor[units.Buffer]():
		return scalarFor("BUFFER", false, units.ParseBuffer, units.Buffer.String), true
	}
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return scalar{"TEXT", false, unmarshalText, marshalText}, true
	}
	switch {
	case t.Kind() == reflect.Bool:
		return scalarFor("BOOL", false, parseBool, strconv.FormatBool), true
	case t.Kind() == reflect.String:
		return scalarFor("TEXT", false, func(s string) (string, error) { return s, nil }, func(s string) string { return s }), true
	case reflect.Zero(t).CanInt() || reflect.Zero(t).CanUint():
		return scalar{"INTEGER", true, parseInteger, formatInteger}, true
	case t.Kind() == reflect.Float64:
		return scalarFor("NUMBER", true, parseFloat, formatFloat), true
	}
	return scalar{}, false
}

// formatRate falls back on bits a second where a prefix would round the last digit.
func formatRate(r units.Rate) string {
	if back, err := units.ParseRate(r.String()); err == nil && back == r {
		return r.String()
	}
	return strconv.FormatFloat(float64(r), 'f', -1, 64) + "bps"
}

// formatSize writes a frame as 1514B, and not as 1.514KB.
func formatSize(s units.Size) string {
	if s%units.KB == 0 {
		return s.String()
	}
	return strconv.FormatInt(int64(s), 10) + "B"
}

func unmarshalText(text string, into reflect.Value) error {
	return into.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
}

func marshalText(v reflect.Value) (string, error) {
	switch m := addressable(v).Addr().Interface().(type) {
	case encoding.TextMarshaler:
		text, err := m.MarshalText()
		return string(text), err
	case fmt.Stringer:
		return m.String(), nil
	}
	if v.Kind() == reflect.String {
		return v.String(), nil
	}
	return "", fmt.Errorf("the type %v can be read but not written; give it a MarshalText method", v.Type())
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.60q is neither true nor false", text)
}

func parseInteger(text string, into reflect.Value) error {
	digits := inDigits(strings.TrimPrefix(strings.TrimSpace(text), "+"))
	var err error
	if into.CanInt() {
		var n int64
		n, err = strconv.ParseInt(digits, 10, into.Type().Bits())
		into.SetInt(n)
	} else {
		var n uint64
		n, err = strconv.ParseUint(digits, 10, into.Type().Bits())
		into.SetUint(n)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%.60q is too large", text)
	case into.CanUint():
		return fmt.Errorf("%.60q is not a whole number of 0 or more, in digits alone", text)
	}
	return fmt.Errorf("%.60q is not a whole number, in digits alone", text)
}

// wholeNumber leaves out "1.000", which is a thousand in many languages.
var wholeNumber = regexp.MustCompile(`^-?\d{1,30}(\.00?|(\.\d{1,30})?[eE][+-]?\d{1,3})$`)

// inDigits rewrites a whole number that has a point or an exponent, such as 3.0 or 1e9. It returns any other text as it is.
func inDigits(text string) string {
	if !wholeNumber.MatchString(text) {
		return text
	}
	if n, ok := new(big.Rat).SetString(text); ok && n.IsInt() {
		return n.Num().String()
	}
	return text
}

func formatInteger(v reflect.Value) (string, error) {
	if v.CanInt() {
		return strconv.FormatInt(v.Int(), 10), nil
	}
	return strconv.FormatUint(v.Uint(), 10), nil
}

var decimal = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,3}))?[\s\x{a0}]*(%?)$`)

// parseFloat shifts the exponent of a percentage, so that 0.7% is exactly 0.007.
func parseFloat(text string) (float64, error) {
	m := decimal.FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		return 0, fmt.Errorf("%.60q is not a number; write one such as 0.01 or 1%%", text)
	}
	exponent, _ := strconv.Atoi(m[2]) // zero if there is none
	if m[3] == "%" {
		exponent -= 2
	}
	v, err := strconv.ParseFloat(m[1]+"e"+strconv.Itoa(exponent), 64)
	if err != nil {
		return 0, fmt.Errorf("%.60q is too large", text)
	}
	return v, nil
}

func formatFloat(v float64) string {
	if size := math.Abs(v); size >= 1e-9 && size < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
