// Package units gives rates, sizes and buffers types of their own, and reads
// and prints them as people write them. Times are [time.Duration] values.
//
// Prefixes are decimal: 1 KB is 1000 bytes, and 1 KiB is 1024. A number without
// a unit is always refused.
package units

import (
	"fmt"
	"strings"
	"time"
)

// A Rate is a number of bits a second.
type Rate float64

// Common rates.
const (
	BitPerSecond Rate = 1
	Kbps              = 1000 * BitPerSecond
	Mbps              = 1000 * Kbps
	Gbps              = 1000 * Mbps
)

// RateOf returns the rate that carries size in d, or zero if d is not positive.
func RateOf(size Size, d time.Duration) Rate {
	if d <= 0 {
		return 0
	}
	return Rate(float64(size) * 8e9 / float64(d))
}

// In returns how much r carries in d, to the nearest byte.
func (r Rate) In(d time.Duration) Size {
	return Size(float64(r)*float64(d)/8e9 + 0.5)
}

// Time returns how long r takes to carry size, to the nearest nanosecond.
// The rate must be positive.
func (r Rate) Time(size Size) time.Duration {
	return time.Duration(float64(size)*8e9/float64(r) + 0.5)
}

// String prints r so that [ParseRate] reads it back, such as "12.5Mbps".
func (r Rate) String() string {
	return format(float64(r), []scale{{1e9, "Gbps"}, {1e6, "Mbps"}, {1e3, "Kbps"}, {1, "bps"}})
}

// ParseRate reads a rate. "8Mbps", "8mbit", "8 Mbit/s", "8M" and "1MB/s" are
// all the same: a capital B before "/s" or "ps" means bytes.
func ParseRate(s string) (Rate, error) {
	const hint = "write a rate such as 10Mbps"
	n, unit, err := split(s, hint)
	if err != nil {
		return 0, err
	}
	factor, rest := prefix(unit)
	lower := strings.ToLower(rest)
	switch {
	case rest == "B/s" || rest == "Bps" || lower == "byte/s" || lower == "bytes/s":
		factor *= 8
	case rest == "BPS" || rest == "B/S":
		return 0, fmt.Errorf("%q could be bits or bytes a second; %s or 1MB/s", s, hint)
	case lower == "" || lower == "bps" || lower == "b/s" || lower == "bit" || lower == "bits" ||
		lower == "bit/s" || lower == "bits/s" || lower == "bits/sec":
	default:
		return 0, unknownUnit(s, unit, hint)
	}
	v, err := scaled(s, n, factor)
	return Rate(v), err
}
