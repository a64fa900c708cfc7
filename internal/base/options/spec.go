package options

import (
	"errors"
	"fmt"
	"strings"
)

// A term is what stands between two commas of a spec.
type term struct {
	key, value string
	// bare says that there was no "=", and so no key.
	bare bool
}

func splitSpec(spec string) (terms []term, err error) {
	for rest, more := spec, true; more; {
		t := term{bare: true}
		if i := strings.IndexAny(rest, `,="'`); i >= 0 && rest[i] == '=' {
			t, rest = term{key: strings.TrimSpace(rest[:i])}, rest[i+1:]
		}
		if t.value, rest, more, err = cutValue(rest, ','); err != nil {
			return nil, err
		}
		if t.bare && t.value == "" {
			return nil, fmt.Errorf("%.60q has nothing on one side of a comma; write NAME,key=value,... with no spaces", spec)
		}
		terms = append(terms, t)
	}
	return terms, nil
}

func splitList(list string) (items []string, err error) {
	for rest, more := list, true; more; {
		var item string
		if item, rest, more, err = cutValue(rest, ':'); err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// cutValue takes a value, which may be quoted, and the separator after it off s.
func cutValue(s string, separator byte) (value, rest string, more bool, err error) {
	s = strings.TrimSpace(s)
	if s == "" || s[0] != '"' && s[0] != '\'' {
		value, rest, more = strings.Cut(s, string(separator))
		return strings.TrimSpace(value), rest, more, nil
	}
	mark := s[:1]
	var text strings.Builder
	for rest = s[1:]; ; rest = rest[1:] {
		piece, after, closed := strings.Cut(rest, mark)
		if !closed {
			return "", "", false, fmt.Errorf("the quote that opens %.40s is never closed", s)
		}
		text.WriteString(piece)
		rest = after
		if !strings.HasPrefix(rest, mark) {
			break
		}
		text.WriteString(mark)
	}
	rest, more = strings.CutPrefix(strings.TrimSpace(rest), string(separator))
	if !more && rest != "" {
		return "", "", false, errors.New("text follows a closing quote; quote the whole value, and double that quote inside it")
	}
	return text.String(), rest, more, nil
}

// quote returns text as cutValue reads it, where the special characters would end it.
func quote(text, special string) string {
	if text == strings.TrimSpace(text) && !strings.ContainsAny(text, special+`"'`) {
		return text
	}
	mark := `"`
	if strings.Contains(text, mark) {
		mark = "'"
	}
	return mark + strings.ReplaceAll(text, mark, mark+mark) + mark
}
