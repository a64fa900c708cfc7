package results

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fairbed/fairbed/internal/base/files"
)

const resultFile = "result.json"

// A manifest is what result.json says of the folder. Its row counts let Load
// tell a whole CSV file from a truncated file.
type manifest struct {
	Format int            `json:"format,omitempty"`
	Rows   map[string]int `json:"csv_rows"`
}

// Save writes r into dir, which it makes if necessary, and sets r.Dir and r.Format.
// It replaces no file: if dir has a result already, the error is [fs.ErrExist].
//
// result.json appears last and all at once, so a folder that has it is whole.
// A Save that fails removes the files that it wrote.
func (r *Result) Save(dir string) error {
	abs, err := filepath.Abs(dir)
	if err == nil {
		saved := *r
		saved.Format, saved.Dir = Format, abs
		err = saved.save()
	}
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("saving the result: %w; choose another folder", err)
	} else if err != nil {
		return fmt.Errorf("saving the result: %w", err)
	}
	r.Format, r.Dir = Format, abs
	return nil
}

func (r *Result) save() (err error) {
	if err := files.MkdirAll(r.Dir); err != nil {
		return err
	}
	final := filepath.Join(r.Dir, resultFile)
	if _, err := os.Lstat(final); err == nil {
		return &fs.PathError{Op: "create", Path: final, Err: fs.ErrExist}
	}
	var written []string
	defer func() {
		if err != nil {
			for _, path := range written {
				_ = os.Remove(path) // the first error is the one to report
			}
		}
	}()
	// Files are created exclusively, so of two saves at once only one gets past the first.
	create := func(name string, write func(io.Writer) error) error {
		f, err := files.CreateNew(filepath.Join(r.Dir, name))
		if err != nil {
			return err
		}
		written = append(written, f.Name())
		if err = write(f); err == nil {
			err = f.Sync()
		}
		return errors.Join(err, f.Close())
	}
	rows := map[string]int{}
	for _, t := range r.Series.tables() {
		if len(t.present()) == 0 {
			continue
		}
		if err := create(t.file, t.write); err != nil {
			return err
		}
		rows[t.file] = t.rows.Len()
	}
	const partial = resultFile + ".partial"
	if err := create(partial, func(w io.Writer) error { return r.writeJSON(w, rows) }); err != nil {
		return err
	}
	syncDir(r.Dir)
	if err := os.Rename(filepath.Join(r.Dir, partial), final); err != nil {
		return err
	}
	syncDir(r.Dir)
	return nil
}

// writeJSON writes one object with the members of r and of its manifest.
func (r *Result) writeJSON(w io.Writer, rows map[string]int) error {
	object, err := r.MarshalJSON()
	if err != nil {
		return err
	}
	more, err := json.Marshal(manifest{Rows: rows})
	if err != nil {
		return err
	}
	object[len(object)-1] = ','
	var text bytes.Buffer
	if err := json.Indent(&text, append(object, more[1:]...), "", "  "); err != nil {
		return err
	}
	text.WriteByte('\n')
	_, err = text.WriteTo(w)
	return err
}

// syncDir makes the names in dir durable, on the systems that can sync a folder.
func syncDir(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}
