package options

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// Encode returns v as the YAML that [Codec.Decode] reads.
func Encode(v any) (*yaml.Node, error) { return encode(reflect.ValueOf(v), 0) }

func encode(v reflect.Value, depth int) (*yaml.Node, error) {
	switch {
	case depth > maxDepth:
		return nil, fmt.Errorf("values are nested more than %d deep", maxDepth)
	case !v.IsValid():
		return nil, errors.New("a list holds nil")
	case v.Kind() == reflect.Pointer:
		return encode(v.Elem(), depth+1)
	}
	if s, ok := scalarOf(v.Type()); ok && !isLong(v) {
		text, err := s.format(v)
		n := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
		if s.kind == "TEXT" {
			n.Tag = "!!str" // so that a name such as null is quoted
		}
		if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
			n.Style = yaml.DoubleQuotedStyle // the library's block style breaks on a leading line end
		}
		return n, err
	}
	switch v.Kind() {
	case reflect.Struct:
		return encodeFields(v, nil, depth)
	case reflect.Slice:
		n := &yaml.Node{Kind: yaml.SequenceNode}
		for i := range v.Len() {
			item, err := encode(v.Index(i), depth+1)
			if err != nil {
				return nil, err
			}
			n.Content = append(n.Content, item)
		}
		return inline(n), nil
	case reflect.Interface:
		if p, ok := v.Interface().(Part); ok {
			return encodePart(p, depth)
		}
		return encode(v.Elem(), depth+1)
	}
	return nil, fmt.Errorf("an option can't have the Go type %v", v.Type())
}

func encodePart(p Part, depth int) (*yaml.Node, error) {
	name := []*yaml.Node{{Kind: yaml.ScalarNode, Value: nameKey}, textNode(p.Name(), 0)}
	n, err := encodeFields(reflect.Indirect(reflect.ValueOf(p)), name, depth)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.Name(), err)
	}
	if len(n.Content) == len(name) {
		return textNode(quote(p.Name(), ",="), 0), nil
	}
	return n, nil
}

func encodeFields(v reflect.Value, content []*yaml.Node, depth int) (*yaml.Node, error) {
	for _, f := range fieldsOf(v.Type()) {
		if value := v.FieldByIndex(f.Index); !value.IsZero() {
			n, err := encode(value, depth+1)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", f.key, err)
			}
			content = append(content, &yaml.Node{Kind: yaml.ScalarNode, Value: f.key}, n)
		}
	}
	for _, pair := range otherKeys(v) {
		content = append(content, textNode(pair[0], 0), textNode(pair[1], 0))
	}
	return inline(&yaml.Node{Kind: yaml.MappingNode, Content: content}), nil
}

// inline puts a short collection of single values on one line.
func inline(n *yaml.Node) *yaml.Node {
	const longest = 100
	length := 0
	for _, item := range n.Content {
		length += len(item.Value) + 2
		if item.Kind != yaml.ScalarNode || length > longest {
			return n
		}
	}
	n.Style = yaml.FlowStyle
	return n
}

// Format returns a part or a struct as the spec that [Codec.Parse] reads. It
// fails for a list of several structs, which only YAML can hold.
func Format(v any) (string, error) {
	value := reflect.ValueOf(v)
	if p, ok := v.(Part); ok {
		value = reflect.ValueOf(&p).Elem()
	}
	return format(value, 0)
}

func format(v reflect.Value, depth int) (string, error) {
	n, err := encode(v, depth)
	if err != nil {
		return "", err
	}
	if n.Kind == yaml.ScalarNode {
		return n.Value, nil
	}
	var terms []string
	if v.Kind() == reflect.Interface {
		if p, named := v.Interface().(Part); named {
			terms = []string{quote(p.Name(), ",=")}
		}
		v = v.Elem()
	}
	v = reflect.Indirect(v)
	if v.Kind() == reflect.Slice {
		return formatList(v, n, depth)
	}
	for _, f := range fieldsOf(v.Type()) {
		value := v.FieldByIndex(f.Index)
		if value.IsZero() {
			continue
		}
		text, err := format(value, depth+1)
		if err != nil {
			return "", fmt.Errorf("%s: %w", f.key, err)
		}
		if text != "" {
			terms = append(terms, f.key+"="+quote(text, ","))
		}
	}
	for _, pair := range otherKeys(v) {
		terms = append(terms, pair[0]+"="+quote(pair[1], ","))
	}
	return strings.Join(terms, ","), nil
}

func formatList(v reflect.Value, n *yaml.Node, depth int) (string, error) {
	if _, simple := scalarOf(elem(v.Type().Elem())); !simple && v.Len() == 1 {
		return format(v.Index(0), depth+1)
	} else if !simple && v.Len() > 1 {
		return "", fmt.Errorf("a spec can't hold a list of %v", v.Type().Elem())
	}
	var items []string
	for _, item := range n.Content {
		items = append(items, quote(item.Value, ":"))
	}
	return strings.Join(items, ":"), nil
}
