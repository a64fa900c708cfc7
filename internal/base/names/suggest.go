package names

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// listed is the most names that a hint spells out.
const listed = 20

// Suggest returns the end of an error about an unknown name: the known name that
// was likely meant, or else the known ones.
func Suggest(name string, known []string) string {
	const maxCompared = 200 // which bounds the work
	name = name[:min(len(name), maxCompared)]
	best, least := "", len(name)/3+2
	for _, k := range known {
		if d := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(k)); d < least && d < len(k) {
			best, least = k, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) == 0:
		return "there are none"
	case len(known) > listed:
		return fmt.Sprintf("choose from %s and %d more", strings.Join(known[:listed], ", "), len(known)-listed)
	}
	return "choose from " + strings.Join(known, ", ")
}
