// Package names checks, folds, orders and suggests the names that users give to hosts, flows and slices.
// Any text will do: a name never becomes an interface's, and is quoted wherever
// it is shown or stored.
package names

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const longest = 200

// Check refuses a name that is empty, very long or not printable.
func Check(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return errors.New("its name is empty")
	case utf8.RuneCountInString(name) > longest:
		return fmt.Errorf("the name %.20q... is longer than %d characters", name, longest)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("the name %q has a character that can't be printed", name)
	}
	return nil
}

var separators = strings.NewReplacer("-", "", "_", "", " ", "")

// Fold returns one text for all the names of keys or parts that differ only in case and in separators.
func Fold(name string) string { return strings.ToLower(separators.Replace(name)) }

// Inert returns text for a cell of a CSV file. An apostrophe keeps a spreadsheet from
// running it as a formula. Text that starts with one gets another, so that a reader can
// always take one off.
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
