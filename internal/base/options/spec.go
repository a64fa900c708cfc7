package options

import (
	"errors"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
)

// splitSpec returns an entry for each term between the commas of a spec.
func splitSpec(spec *yaml.Node) (entries []entry, err error) {
	for rest, more := spec.Value, true; more; {
		var key *yaml.Node
		if i := strings.IndexAny(rest, `,="'`); i >= 0 && rest[i] == '=' {
			key, rest = textNode(strings.TrimSpace(rest[:i]), spec.Line), rest[i+1:]
		}
		var value string
		if value, rest, more, err = cutValue(rest, ','); err != nil {
			return nil, err
		}
		switch {
		case key != nil:
			entries = append(entries, entry{key, textNode(value, spec.Line)})
		case value != "":
			entries = append(entries, entry{key: textNode(value, spec.Line)})
		default:
			return nil, fmt.Errorf("%.60q has nothing on one side of a comma; write NAME,key=value,... with no spaces", spec.Value)
		}
	}
	return entries, nil
}

func splitList(list *yaml.Node) (items []*yaml.Node, err error) {
	for rest, more := list.Value, true; more; {
		var item string
		if item, rest, more, err = cutValue(rest, ':'); err != nil {
			return nil, err
		}
		items = append(items, textNode(item, list.Line))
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
