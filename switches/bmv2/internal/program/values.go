package program

import (
	"bytes"
	"fmt"
	"math/big"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/switches/bmv2/internal/rpc"
)

// whole reads a decimal number from 0 to limit.
func whole(noun, word string, limit int) (int, error) {
	n, err := strconv.Atoi(word)
	if err != nil || n < 0 || n > limit {
		return 0, fmt.Errorf("%s %q is not a whole number from 0 to %d", noun, word, limit)
	}
	return n, nil
}

// number reads an integer as Python does, and refuses a value that BMv2 would truncate.
func number(word string, bits int) (*big.Int, error) {
	// The parsing takes time that grows with the square of the length.
	if len(word) > 2*maxBits {
		return nil, fmt.Errorf("a number of %d digits doesn't fit in %d bits", len(word), bits)
	}
	n, ok := new(big.Int).SetString(word, 0)
	digits := strings.TrimPrefix(word, "+")
	switch {
	case !ok || n.Sign() < 0:
		return nil, fmt.Errorf("%q is not a number such as 12, 0xc or 0b1100", word)
	case n.Sign() > 0 && digits[0] == '0' && !strings.ContainsAny(digits, "xXbBoO"):
		return nil, fmt.Errorf("%q could be decimal or octal; drop the leading zero", word)
	case n.BitLen() > bits:
		return nil, fmt.Errorf("%s doesn't fit in %d bits", word, bits)
	}
	return n, nil
}

// value reads a number or, for a field of its width, an address.
func (f field) value(word string) ([]byte, error) {
	if !strings.ContainsAny(word, ".:") {
		n, err := number(word, f.Bits)
		if err != nil {
			return nil, err
		}
		return n.FillBytes(make([]byte, (f.Bits+7)/8)), nil
	}
	if addr, err := netip.ParseAddr(word); err == nil && addr.BitLen() == f.Bits && addr.Zone() == "" {
		return addr.AsSlice(), nil
	}
	// The CLI lets a byte of a MAC address have one digit.
	parts := strings.Split(word, ":")
	for i, part := range parts {
		if len(part) == 1 {
			parts[i] = "0" + part
		}
	}
	if mac, err := net.ParseMAC(strings.Join(parts, ":")); err == nil && len(parts) == 6 && f.Bits == 48 {
		return mac, nil
	}
	return nil, fmt.Errorf("%q is neither a whole number nor an address of %d bits", word, f.Bits)
}

// pair reads two values around a separator.
func (f field) pair(word, separator, form string) (first, second []byte, err error) {
	a, b, ok := strings.Cut(word, separator)
	if !ok {
		return nil, nil, fmt.Errorf("%q is not of the form %s", word, form)
	}
	if first, err = f.value(a); err == nil {
		second, err = f.value(b)
	}
	return first, second, err
}

func (f field) match(word string) (m rpc.Match, err error) {
	switch f.kind {
	case "exact":
		key, err := f.value(word)
		return rpc.Exact(key), err
	case "valid":
		n, err := whole("validity", word, 1)
		return rpc.Valid(n == 1), err
	case "ternary":
		key, mask, err := f.pair(word, "&&&", "VALUE&&&MASK")
		return rpc.Ternary(key, mask), err
	case "range":
		first, last, err := f.pair(word, "->", "FIRST->LAST")
		if err == nil && bytes.Compare(first, last) > 0 {
			err = fmt.Errorf("the range %s ends before it starts", word)
		}
		return rpc.Range(first, last), err
	case "lpm":
		prefix, length, ok := strings.Cut(word, "/")
		if !ok {
			return m, fmt.Errorf("%q is not of the form PREFIX/LENGTH", word)
		}
		key, err := f.value(prefix)
		if err != nil {
			return m, err
		}
		// BMv2 counts the length from the top of the first byte.
		bits, err := whole("prefix length", length, 8*len(key))
		return rpc.Prefix(key, bits), err
	}
	return m, fmt.Errorf("the kind of match %q is not one of BMv2's", f.kind)
}

func (a action) data(words []string) (data [][]byte, err error) {
	if len(words) != len(a.Params) {
		return nil, a.wrongCount(len(words))
	}
	data = make([][]byte, len(words))
	for i, word := range words {
		if data[i], err = a.Params[i].value(word); err != nil {
			return nil, fmt.Errorf("%s: %w", a.Params[i].Name, err)
		}
	}
	return data, nil
}

func (a action) wrongCount(given int) error {
	return fmt.Errorf("action %s takes %s, but %d were given", a.Name, describe(a.Params, "parameter"), given)
}

// describe counts and names fields, as in "2 parameters (address, port)".
func describe(fields []field, noun string) string {
	if len(fields) != 1 {
		noun += "s"
	}
	if len(fields) == 0 {
		return "no " + noun
	}
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return fmt.Sprintf("%d %s (%s)", len(fields), noun, strings.Join(names, ", "))
}
