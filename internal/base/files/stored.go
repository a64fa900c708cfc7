package files

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/fairbed/fairbed/units"
)

// maxStoredSize is several times the result.json of the largest network.
const maxStoredSize = units.GB

// OpenStored opens a file of a results folder, if it is a regular file or a link to a regular file. The folder may be
// someone else's, with a pipe or a device under any name.
func OpenStored(path string) (*os.File, error) {
	// Opening a pipe would wait for a writer. If there is no such file, os.Open says so.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("not a regular file")}
	}
	return os.Open(path)
}

// ReadStored returns all of a file that OpenStored accepts.
func ReadStored(path string) ([]byte, error) {
	f, err := OpenStored(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if units.Size(info.Size()) > maxStoredSize {
		return nil, fmt.Errorf("%s is larger than the limit of %v", path, maxStoredSize)
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(f, data); err != nil {
		return nil, fmt.Errorf("reading %s: %w", path, err)
	}
	return data, nil
}

// DecodeStored reads a JSON file whose key "format" is at most newest. A later format is named as
// such, whatever else is wrong with it.
func DecodeStored[T any](path string, newest int) (*T, error) {
	text, err := ReadStored(path)
	if err != nil {
		return nil, err
	}
	var head struct{ Format int }
	if json.Unmarshal(text, &head) == nil && head.Format > newest {
		return nil, fmt.Errorf("%s has format %d, and this version of Fairbed reads format %d; use a newer one", path, head.Format, newest)
	}
	v := new(T)
	if err := json.Unmarshal(text, v); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return v, nil
}
