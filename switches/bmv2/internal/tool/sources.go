package tool

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/units"
)

// The limits of a program's source.
const (
	maxSourceSize = 16 * units.MB
	maxSources    = 1000
)

// Sources are a P4 program and the files of its own that it includes.
type Sources struct {
	main string
	// files has the text of each, by its absolute path.
	files map[string]string
}

var include = regexp.MustCompile(`(?m)^[ \t]*#[ \t]*include[ \t]*"([^"\n]+)"`)

// ReadSources follows each #include "FILE". A missing file is left to the compiler,
// which may have it or may skip the line.
func ReadSources(path string) (Sources, error) {
	main, err := filepath.Abs(path)
	if err != nil {
		return Sources{}, err
	}
	s := Sources{main: main, files: map[string]string{}}
	return s, s.read(main)
}

func (s Sources) read(path string) error {
	if len(s.files) == maxSources {
		return fmt.Errorf("%s includes more than the limit of %d files", s.main, maxSources)
	}
	text, err := files.ReadText(path, maxSourceSize)
	if err != nil {
		return err
	}
	s.files[path] = text
	for _, m := range include.FindAllStringSubmatch(text, -1) {
		next := filepath.Join(filepath.Dir(path), m[1])
		if _, seen := s.files[next]; seen || filepath.IsAbs(m[1]) {
			continue
		}
		if err := s.read(next); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// Digest changes with the text of any file, but not with where the program is.
func (s Sources) Digest() string {
	sum := sha256.New()
	for _, path := range slices.Sorted(maps.Keys(s.files)) {
		name, _ := filepath.Rel(filepath.Dir(s.main), path) // both are absolute
		fmt.Fprintf(sum, "%q %t %q\n", filepath.ToSlash(name), path == s.main, s.files[path])
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
