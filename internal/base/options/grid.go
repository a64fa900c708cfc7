package options

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// A Grid is a field that holds a mapping from paths to lists of values. The values
// stay unread until [Codec.Apply], since their type depends on where a path leads.
type Grid []Axis

// An Axis is a path of keys, joined by dots, and the values that it takes in turn.
type Axis struct {
	Path   string
	At     Position
	values []*yaml.Node
}

// Len returns the number of values.
func (a Axis) Len() int { return len(a.values) }

// Steps returns the keys of the path.
func (a Axis) Steps() []string { return strings.Split(a.Path, ".") }

var onlyDigits, startsWithDigit = regexp.MustCompile(`^\d+$`), regexp.MustCompile(`^\d`)

// DecimalComma returns the first two values that look like one number with a decimal comma, as in [0,1%, 1,5%], or
// an empty text. No space follows their comma, and either the list has a space after another comma, or only the
// second value has a unit.
func (a Axis) DecimalComma() string {
	touches := func(i int) bool {
		left, right := a.values[i], a.values[i+1]
		return left.Line == right.Line && right.Column == left.Column+len(left.Value)+len(",")
	}
	spaced := false
	for i := range len(a.values) - 1 {
		spaced = spaced || !touches(i)
	}
	for i := range len(a.values) - 1 {
		left, right := a.values[i].Value, a.values[i+1].Value
		gainsUnit := !onlyDigits.MatchString(right) && !strings.Contains(right, ".") && (left != "0" || len(a.values) == 2)
		if touches(i) && onlyDigits.MatchString(left) && startsWithDigit.MatchString(right) && (spaced || gainsUnit) {
			return left + "," + right
		}
	}
	return ""
}

// ParseAxis reads what a flag gave: "path=value:value:...".
func ParseAxis(flag, text string) (Axis, error) {
	path, list, found := strings.Cut(text, "=")
	a := Axis{Path: strings.TrimSpace(path), At: Position{Flag: flag}}
	if !found {
		return a, a.At.Wrap(fmt.Errorf("%.60q has no values; write KEY=VALUE:VALUE:..., such as rtt=10ms:20ms:40ms", text))
	}
	if err := a.fill(textNode(list, 0)); err != nil {
		return a, a.At.Wrap(err)
	}
	return a, nil
}

func (a *Axis) fill(n *yaml.Node) (err error) {
	switch n.Kind {
	case yaml.SequenceNode:
		a.values = n.Content
	case yaml.ScalarNode:
		a.values, err = splitList(n)
		if err != nil {
			return err
		}
	}
	switch {
	case slices.Contains(a.Steps(), "") || len(a.Steps()) > maxDepth || len(a.Path) > 200:
		return fmt.Errorf("%.60q is not a key; write one such as rtt, queue.target or flow.cubic.n", a.Path)
	case len(a.values) == 0:
		return fmt.Errorf("%s has no values; give a list of them, and join the keys of a path with dots", a.Path)
	}
	return nil
}

func (d *decoder) grid(n *yaml.Node, into *Grid) error {
	if n.Kind != yaml.MappingNode {
		return d.errorf(n, `write a mapping of keys to lists, with lines such as "rtt: [10ms, 20ms]"`)
	}
	entries, err := d.mapping(n)
	if err != nil {
		return err
	}
	for _, e := range entries {
		values, err := d.enter(e.value)
		d.leave()
		if err != nil {
			return err
		}
		a := Axis{Path: e.key.Value, At: d.position(e.key)}
		if err := a.fill(values); err != nil {
			return d.errorf(e.key, "%w", err)
		}
		for _, v := range a.values {
			if err := d.checkItem(values, v); err != nil {
				return err
			}
		}
		*into = append(*into, a)
	}
	return nil
}

// show returns a node that has been read without fault, in the manner of a spec.
func show(n *yaml.Node) string {
	var parts []string
	switch n.Kind {
	case yaml.AliasNode:
		return show(n.Alias)
	case yaml.SequenceNode:
		for _, item := range n.Content {
			parts = append(parts, show(item))
		}
		return strings.Join(parts, " + ")
	case yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			if key := pair[0].Value; len(parts) == 0 && (key == nameKey || key == "cca") || key == "<<" {
				parts = append(parts, show(pair[1]))
			} else {
				parts = append(parts, key+"="+show(pair[1]))
			}
		}
		return strings.Join(parts, ",")
	}
	return n.Value
}
