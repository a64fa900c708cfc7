package options

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/fairbed/fairbed/internal/base/names"
)

const (
	maxDepth = 32
	// maxWork bounds what aliases can expand a file to. A value costs its bytes
	// and nodeWork, so this is about a million values.
	maxWork  = 64 << 20
	nodeWork = 64
)

var blankLine = regexp.MustCompile(`(?m)^[ \t]+$`)

// ReadYAML parses the text of a file that holds one mapping.
func ReadYAML(file, text string) (*yaml.Node, error) {
	// The library takes some hundred bytes for each value, so they are counted first, by what can introduce one.
	marks := 0
	for _, mark := range []string{",", ":", "?", "[", "{", "- ", "-\t", "-\n"} {
		marks += strings.Count(text, mark)
	}
	if marks > maxWork/nodeWork {
		return nil, fmt.Errorf("%s is over the limit of about a million values", file)
	}
	documents, err := parse(text)
	if err != nil {
		// A tab on a line that looks empty may count as indentation.
		text = blankLine.ReplaceAllString(text, "")
		if documents, err = parse(text); err != nil {
			return nil, syntaxError(file, text, err)
		}
	}
	switch {
	case len(documents) == 0:
		return nil, fmt.Errorf("%s is empty", file)
	case len(documents) > 1:
		return nil, Position{File: file, Line: documents[1].Line}.Wrap(errors.New("a second document starts here; keep one in a file"))
	}
	root := documents[0].Content[0]
	if root.Kind != yaml.MappingNode {
		return nil, Position{File: file, Line: root.Line}.Wrap(errors.New(`the file is not a mapping; write lines of "key: value"`))
	}
	return root, nil
}

// parse returns the first two documents that are not empty.
func parse(text string) (documents []*yaml.Node, err error) {
	for stream := yaml.NewDecoder(strings.NewReader(text)); len(documents) < 2; {
		document := new(yaml.Node)
		if err := stream.Decode(document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if root := document.Content[0]; root.ShortTag() != "!!null" || root.Value != "" {
			documents = append(documents, document)
		}
	}
	return documents, nil
}

// Decode reads a node of a file into what into points to.
func (c *Codec) Decode(file string, node *yaml.Node, into any) error {
	d := decoder{Codec: c, source: Position{File: file}}
	return d.value(node, reflect.ValueOf(into).Elem())
}

// enter follows an alias and applies the limits. Whatever it returns, leave must
// follow it.
func (d *decoder) enter(n *yaml.Node) (*yaml.Node, error) {
	at := n
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	d.depth++
	d.work += nodeWork + len(n.Value)
	switch {
	case d.depth > maxDepth:
		return nil, d.position(at).Wrap(fmt.Errorf("values are nested more than %d deep, or an alias holds itself", maxDepth))
	case d.work > maxWork:
		return nil, d.position(at).Wrap(errors.New("with its aliases expanded, the file is over the limit of about a million values"))
	case n.Style&yaml.TaggedStyle != 0 && n.ShortTag() != "!!str":
		return nil, d.errorf(at, "the tag %.40s has no meaning here; remove it, or quote the value", n.Tag)
	}
	return n, nil
}

func (d *decoder) leave() { d.depth-- }

// An entry is a key and its value, which is nil for a bare word of a spec.
type entry struct{ key, value *yaml.Node }

// entries returns the entries of a mapping or of a spec.
func (d *decoder) entries(n *yaml.Node) (entries []entry, err error) {
	switch n.Kind {
	case yaml.MappingNode:
		return d.mapping(n)
	case yaml.SequenceNode:
		return nil, d.errorf(n, "a list stands where one spec or mapping belongs")
	}
	entries, err = splitSpec(n)
	if err != nil {
		return nil, d.errorf(n, "%w", err)
	}
	return entries, nil
}

// mapping returns a mapping's own entries, and then those that "<<" adds.
func (d *decoder) mapping(n *yaml.Node) (entries []entry, err error) {
	n, err = d.enter(n)
	defer d.leave()
	if err != nil {
		return nil, err
	}
	if n.Kind != yaml.MappingNode {
		return nil, d.errorf(n, `"<<" merges mappings, and this is not one`)
	}
	var bases []*yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		switch {
		case key.Kind != yaml.ScalarNode:
			return nil, d.errorf(key, "a key must be a word")
		case key.ShortTag() != "!!merge":
			entries = append(entries, entry{key, value})
		case value.Kind == yaml.SequenceNode:
			bases = append(bases, value.Content...)
		default:
			bases = append(bases, value)
		}
	}
	for _, base := range bases {
		inherited, err := d.mapping(base)
		if err != nil {
			return nil, err
		}
		have := map[string]bool{}
		for _, e := range entries {
			have[names.Fold(e.key.Value)] = true
			d.work += len(e.key.Value) + 1
		}
		for _, e := range inherited {
			d.work += len(e.key.Value) + 1
			if !have[names.Fold(e.key.Value)] {
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

// CheckFormat refuses a file whose key "format" is not the given one. It comes before
// [Codec.Decode], as a later format may have other keys.
func CheckFormat(path string, root *yaml.Node, format int) error {
	for pair := range slices.Chunk(root.Content, 2) {
		if len(pair) < 2 || !Same(pair[0].Value, "format") {
			continue
		}
		if n := 0; new(Codec).Decode(path, pair[1], &n) == nil && n != format {
			return Position{File: path, Line: pair[1].Line}.Wrap(
				fmt.Errorf("format %d is unknown to this version of Fairbed, which reads format %d", n, format))
		}
	}
	return nil
}
