package units

import (
	"fmt"
	"math"
	"strings"
)

// A Size is a number of bytes.
type Size int64

// Common sizes.
const (
	Byte Size = 1
	KB        = 1000 * Byte
	MB        = 1000 * KB
	GB        = 1000 * MB
	KiB       = 1024 * Byte
	MiB       = 1024 * KiB
	GiB       = 1024 * MiB

	// FullFrame is what a full packet costs on a link: 1500 bytes of IP and the
	// Ethernet header, without preamble and checksum, as tc counts it.
	FullFrame = 1514 * Byte
)

// String prints s so that [ParseSize] reads it back, such as "600KB".
func (s Size) String() string {
	return format(float64(s), []scale{{1e9, "GB"}, {1e6, "MB"}, {1e3, "KB"}, {1, "B"}})
}

// ParseSize reads a size such as "1500B", "600 KB" or "2MiB".
func ParseSize(s string) (Size, error) {
	const hint = "write a size such as 600KB"
	n, unit, err := split(s, hint)
	if err != nil {
		return 0, err
	}
	factor, rest := prefix(unit)
	lower := strings.ToLower(rest)
	switch {
	case rest == "b" && unit != strings.ToLower(unit):
		return 0, fmt.Errorf("%q could be bits or bytes; %s", s, hint)
	case lower != "" && lower != "b" && lower != "byte" && lower != "bytes":
		return 0, unknownUnit(s, unit, hint)
	}
	v, err := scaled(s, n, factor)
	return Size(math.Round(v)), err
}
