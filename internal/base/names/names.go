// Package names checks, folds, orders and suggests the names that users give to hosts, flows and slices.
// Any text will do: a name is never used for an interface, and is quoted wherever
// it is shown or stored.
package names

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

const maxLength = 200

// Check refuses a name that is empty, very long or not printable.
func Check(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("its name is empty")
	case utf8.RuneCountInString(name) > maxLength:
		return fmt.Errorf("the name %.20q... is longer than %d characters", name, maxLength)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the name %q has a character that can't be printed", name)
	}
	return nil
}

var separators = strings.NewReplacer("-", "", "_", "", " ", "")

// Fold returns one text for all the names of keys or parts that differ only in case and in separators.
func Fold(name string) string { return strings.ToLower(separators.Replace(name)) }

// Inert returns text for a cell of a CSV file. An apostrophe keeps a spreadsheet from
// running it as a formula. Text that starts with an apostrophe gets a second, so that a
// reader can always remove the first.
func Inert(text string) string {
	if rest := strings.TrimSpace(text); rest != "" && strings.ContainsRune("=+-@'", rune(rest[0])) {
		return "'" + text
	}
	return text
}

// File returns a short stem for a file about the thing with this name and number.
// It is safe in any path or shell, and differs for different numbers.
func File(number int, name string) string {
	safe := strings.Map(func(r rune) rune {
		if r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-') {
			return r
		}
		return '_'
	}, name)
	return fmt.Sprintf("%d-%.40s", number, safe)
}

// Compare orders names as people do: by their bytes, but runs of digits by value, so "run-2" is before "run-10".
func Compare(a, b string) int {
	x, y := a, b
	for x != "" && y != "" {
		restX, restY := strings.TrimLeft(x, "0123456789"), strings.TrimLeft(y, "0123456789")
		order := 0
		if len(restX) < len(x) && len(restY) < len(y) {
			m := strings.TrimLeft(x[:len(x)-len(restX)], "0")
			n := strings.TrimLeft(y[:len(y)-len(restY)], "0")
			order, x, y = cmp.Or(cmp.Compare(len(m), len(n)), cmp.Compare(m, n)), restX, restY
		} else {
			order, x, y = cmp.Compare(x[0], y[0]), x[1:], y[1:]
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(a, b))
}

// maxListed is the most names that a hint spells out.
const maxListed = 20

// Suggest returns the end of an error about an unknown name: the known name that
// was likely meant, or else a list of the known names.
func Suggest(name string, known []string) string {
	const maxCompared = 200 // which bounds the work
	name = name[:min(len(name), maxCompared)]
	best, bestDistance := "", len(name)/3+2
	for _, k := range known {
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(k)); d < bestDistance && d < len(k) {
			best, bestDistance = k, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) == 0:
		return "there are none"
	case len(known) > maxListed:
		return fmt.Sprintf("choose from %s and %d more", strings.Join(known[:maxListed], ", "), len(known)-maxListed)
	}
	return "choose from " + strings.Join(known, ", ")
}
