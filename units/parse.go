package units

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// largest keeps every quantity exact in a float64.
const largest = 1e15

var quantity = regexp.MustCompile(`^([+-]?)((?:\d{1,30}\.?\d{0,40}|\.\d{1,40})(?:[eE][+-]?\d{1,2})?)[\s\x{a0}]*(\D.*)?$`)

// grouped matches what is left of "1,5ms" or "10 000p" after the first digits.
var grouped = regexp.MustCompile(`^[,_'’ \x{a0}\x{202f}]\d`)

// split parts s into a number that is not negative and a unit that is not empty.
func split(s, hint string) (number, unit string, err error) {
	m := quantity.FindStringSubmatch(strings.TrimSpace(s))
	switch {
	case m == nil:
		return "", "", fmt.Errorf("%q is not a number with a unit; %s", s, hint)
	case m[1] == "-":
		return "", "", fmt.Errorf("%q is negative; %s", s, hint)
	case m[3] == "":
		return "", "", fmt.Errorf("%q has no unit; %s", s, hint)
	case grouped.MatchString(m[3]):
		return "", "", fmt.Errorf("%q has a separator in its number; write decimals with a point, and thousands with nothing between them", s)
	}
	return m[2], m[3], nil
}

func unknownUnit(s, unit, hint string) error {
	return fmt.Errorf("%q has the unknown unit %q; %s", s, unit, hint)
}

// prefix takes a leading k, M, G or T, or Ki, Mi, Gi or Ti, off a unit.
func prefix(unit string) (factor int64, rest string) {
	power := strings.IndexByte("kmgt", unit[0]|0x20) + 1
	if power == 0 {
		return 1, unit
	}
	base, rest := int64(1000), unit[1:]
	if rest != "" && rest[0]|0x20 == 'i' {
		base, rest = 1024, rest[1:]
	}
	for factor = 1; power > 0; power-- {
		factor *= base
	}
	return factor, rest
}

// scaled multiplies exactly, so that "1.1Mbps" is 1100000 and not a hair more.
func scaled(s, number string, factor int64) (float64, error) {
	exact, ok := new(big.Rat).SetString(number)
	if !ok {
		return 0, fmt.Errorf("%q does not start with a number", s)
	}
	v, _ := exact.Mul(exact, big.NewRat(factor, 1)).Float64()
	if v > largest {
		return 0, fmt.Errorf("%q is too large", s)
	}
	return v, nil
}

type scale struct {
	factor float64
	unit   string
}

// format prints v in the first of scales that it reaches, or else in the last.
func format(v float64, scales []scale) string {
	s := scales[len(scales)-1]
	for _, candidate := range scales {
		if v >= candidate.factor {
			s = candidate
			break
		}
	}
	return strconv.FormatFloat(v/s.factor, 'f', -1, 64) + s.unit
}

var longTimeUnits = strings.NewReplacer(
	"milliseconds", "ms", "msec", "ms", "usec", "us", "seconds", "s", "second", "s", "secs", "s", "sec", "s",
	"hours", "h", "hour", "h", "minutes", "m", "minute", "m", "mins", "m", "min", "m")

// ParseDuration reads a time as [time.ParseDuration] does, and also takes
// capitals, an exponent, a space before the unit, "sec", "min" and "hour". It refuses negative times.
func ParseDuration(s string) (time.Duration, error) {
	const hint = "write a time such as 50ms or 30s"
	if strings.TrimSpace(s) == "0" {
		return 0, nil
	}
	n, unit, err := split(s, hint)
	if err != nil {
		return 0, err
	}
	if v, err := strconv.ParseFloat(n, 64); err == nil && strings.ContainsAny(n, "eE") {
		n = strconv.FormatFloat(v, 'f', -1, 64)
	}
	unit = longTimeUnits.Replace(strings.ToLower(unit))
	d, err := time.ParseDuration(n + unit)
	if err == nil {
		return d, nil
	}
	if _, err := time.ParseDuration("1" + unit); err == nil {
		return 0, fmt.Errorf("%q is too large", s)
	}
	return 0, fmt.Errorf("%q is not a time; %s", s, hint)
}
