package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
)

// Load reads the run that was saved in dir, with its series. A damaged or
// missing file is an error. A missing column is not; see [Series.Missing].
func Load(dir string) (*Result, error) {
	abs, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, resultFile)
	data, err := files.ReadStored(path)
	if err != nil {
		return nil, fmt.Errorf("no result in %s: %w", dir, err)
	}
	r, rows, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r.Dir = abs
	for _, t := range r.Series.tables() {
		n, ok := rows[t.file]
		if !ok {
			if _, err := os.Lstat(filepath.Join(dir, t.file)); !errors.Is(err, fs.ErrNotExist) {
				return nil, fmt.Errorf("%s: csv_rows has no count for %s", path, t.file)
			}
			for _, c := range t.columns { // the run was saved before this file was added
				t.markMissing(c)
			}
			continue
		}
		if err := t.load(filepath.Join(dir, t.file), n); err != nil {
			return nil, files.Damaged(dir, err)
		}
	}
	return r, nil
}

func decode(data []byte) (*Result, map[string]int, error) {
	var m manifest
	err := json.Unmarshal(data, &m)
	if err := checkFormat(m.Format); err != nil {
		return nil, nil, err
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, nil, fmt.Errorf("line %d: %w", 1+bytes.Count(data[:max(syntax.Offset-1, 0)], []byte("\n")), err)
	}
	if err != nil || m.Format < 1 {
		return nil, nil, errors.New("it is not a result of Fairbed's")
	}
	r := new(Result)
	return r, m.Rows, r.UnmarshalJSON(data)
}

func (t table) load(path string, rows int) error {
	f, err := files.OpenStored(path)
	if err != nil {
		return fmt.Errorf("the result is not whole: %w", err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err == nil {
		err = t.read(f, info.Size(), rows)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// LoadAll loads the runs of each dir in turn. A dir is a run's folder, or holds
// such folders at any depth, which come in natural order: "run-2" before "run-10".
// A run that is reached twice is loaded once, and a dir without any run is an error.
func LoadAll(dirs ...string) ([]*Result, error) {
	var runs []*Result
	seen := map[string]bool{}
	for _, dir := range dirs {
		found, err := findRuns(dir)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("no results in %s: there is no %s in it or below it", dir, resultFile)
		}
		for _, folder := range found {
			id, err := identity(folder)
			if err != nil {
				return nil, err
			}
			if seen[id] {
				continue
			}
			seen[id] = true
			r, err := Load(folder)
			if err != nil {
				return nil, err
			}
			runs = append(runs, r)
		}
	}
	return runs, nil
}

// identity returns the same path for all the ways to name a folder.
func identity(dir string) (string, error) {
	abs, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(abs)
}

// findRuns follows a symbolic link only to a run's own folder, so it can't loop.
func findRuns(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("looking for results: %w", err)
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return names.Compare(a.Name(), b.Name()) })
	var found []string
	if isRun(dir) {
		found = append(found, dir)
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if entry.IsDir() {
			below, err := findRuns(path)
			if err != nil {
				return nil, err
			}
			found = append(found, below...)
		} else if entry.Type()&fs.ModeSymlink != 0 && isRun(path) {
			found = append(found, path)
		}
	}
	return found, nil
}

func isRun(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, resultFile))
	return err == nil
}
