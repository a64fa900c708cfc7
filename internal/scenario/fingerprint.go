package scenario

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"regexp"
	"slices"
)

// The seed's line leaves its end, as it does in stored fingerprints. The memory's line may be absent, so it leaves nothing.
var ignoredLines = regexp.MustCompile(`(?m)^seed: .*$|^memory: .*\n`)

// Fingerprint returns a short text that two records share if they differ in nothing but their seeds and
// their guests' memory. A sweep that ran out of memory can thus resume with more.
func (rec *Record) Fingerprint() string {
	hash := sha256.New()
	hash.Write([]byte(rec.digest))
	contents := rec.contents()
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		hash.Write(ignoredLines.ReplaceAll(contents[name], nil))
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

// contents returns the record's files by name.
func (rec *Record) contents() map[string][]byte {
	all := map[string][]byte{}
	for name, file := range rec.files {
		var content bytes.Buffer
		_, _ = file.WriteTo(&content) // from memory to memory
		all[name] = content.Bytes()
	}
	return all
}
