package options

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"
)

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
