// Package kernels builds the kernels of the virtual clock, and keeps them in the user's cache.
//
// A kernel is User-Mode Linux: Linux compiled as an ordinary program. It is one file, which
// holds its first process and ends in a record of how it was built. So it can be copied to
// another machine, and it appears in the cache whole or not at all. Package guest boots it.
package kernels

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"
)

// A Kernel is a kernel's file, with the record of how it was built.
type Kernel struct {
	// Path is absolute. It is not part of the record.
	Path string `json:"-"`
	// Name is Version and a digest of the source and the recipe.
	Name string `json:"name"`
	// Version is Linux's, such as "6.12.48".
	Version string `json:"version"`
	// Source is [Package], or the path of the user's tree or tarball.
	Source string `json:"source"`
	// Edits names the edits that were applied, and Skipped those that didn't fit the source.
	Edits   []string `json:"edits"`
	Skipped []string `json:"skipped,omitempty"`
	// Recipe is a digest of the configuration, the edits and the added files.
	Recipe string    `json:"recipe"`
	Built  time.Time `json:"built"`
}

// Has reports whether an edit was applied.
func (k Kernel) Has(edit string) bool { return slices.Contains(k.Edits, edit) }

// Current reports whether the kernel was built by this version's recipe. No other can be booted.
func (k Kernel) Current() bool { return k.Recipe == recipeDigest() }

// Supported returns an error unless this machine can build and boot a kernel.
func Supported() error { return supported(runtime.GOOS, runtime.GOARCH) }

func supported(system, architecture string) error {
	if system == "linux" && architecture == "amd64" {
		return nil
	}
	return fmt.Errorf("the virtual clock needs Linux on x86-64, and this is %s/%s: %w", system, architecture, errors.ErrUnsupported)
}

// recordMark stands between a kernel's program and its record.
const recordMark = "\nFairbed guest kernel\n"

// withRecord returns the contents of a kernel's file.
func (k Kernel) withRecord(program []byte) ([]byte, error) {
	record, err := json.Marshal(k)
	return slices.Concat(program, []byte(recordMark), record), err
}

// read returns the kernel at an absolute path.
func read(path string) (Kernel, error) {
	const longestRecord = 1 << 14
	foreign := fmt.Errorf("%s is not a kernel that \"fairbed kernel build\" made; to use your own Linux, give its source to that command with --source", path)
	info, err := os.Stat(path)
	if err != nil {
		return Kernel{}, err
	}
	if !info.Mode().IsRegular() {
		return Kernel{}, foreign
	}
	f, err := os.Open(path)
	if err != nil {
		return Kernel{}, err
	}
	defer f.Close()
	end := make([]byte, min(info.Size(), longestRecord))
	if _, err := f.ReadAt(end, info.Size()-int64(len(end))); err != nil {
		return Kernel{}, err
	}
	k := Kernel{Path: path}
	_, record, found := bytes.Cut(end, []byte(recordMark))
	if !found || json.Unmarshal(record, &k) != nil {
		return Kernel{}, foreign
	}
	return k, nil
}
