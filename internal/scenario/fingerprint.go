package scenario

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"regexp"
	"slices"
)

var seedLine = regexp.MustCompile(`(?m)^seed: .*$`)

// Fingerprint returns a short text that two records share if they differ in
// nothing but their seeds.
func (rec *Record) Fingerprint() string {
	hash := sha256.New()
	hash.Write([]byte(rec.digest))
	contents := rec.contents()
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		hash.Write(seedLine.ReplaceAll(contents[name], nil))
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
