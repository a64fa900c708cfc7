package scenario

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// A folder holds one run, from before its traffic until its result is saved.
type folder struct {
	dir    string
	record *Record
	// made says that the run made dir.
	made bool
	// release gives back the room that is held for the result.
	release func()
}

// openFolder saves the scenario and sets room aside for the result, so that neither a
// capture nor another program can fill the disk at the cost of the measurement.
func (c Checked) openFolder(dir string, record *Record) (*folder, error) {
	_, err := os.Lstat(dir)
	f := &folder{dir: dir, record: record, made: errors.Is(err, fs.ErrNotExist)}
	if err = files.MkdirAll(dir); err == nil {
		err = record.Save(dir)
	}
	if err != nil {
		f.remove()
		return nil, err
	}
	size := c.resultSize()
	if f.release, err = files.Reserve(dir, size); err != nil {
		f.discard()
		return nil, fmt.Errorf("setting %.1f MB aside for the result: %w", float64(size)/float64(units.MB), err)
	}
	return f, nil
}

// resultSize is generous, unless names are very long.
func (c Checked) resultSize() units.Size {
	const fixed, perEntry, perRow = 64 * units.KiB, units.KiB, 128
	return fixed + perEntry*units.Size(len(c.Traffic.Flows)+len(c.Network.Edges())) + perRow*units.Size(c.samples().Count())
}

// discard takes away the folder of a run that measured nothing, where it would be in the
// way of the next try. It stays if a program or a device has left something to read.
func (f *folder) discard() {
	entries, err := os.ReadDir(f.dir)
	if err != nil {
		return
	}
	for _, e := range entries {
		_, ours := f.record.files[e.Name()]
		if info, err := e.Info(); !ours && (err != nil || e.IsDir() || info.Size() > 0) {
			return
		}
	}
	for _, e := range entries {
		_ = os.Remove(filepath.Join(f.dir, e.Name())) // the run's error is the one to tell
	}
	f.remove()
}

func (f *folder) remove() {
	if f.made {
		_ = os.Remove(f.dir) // fails, as it should, if anything is in it
	}
}

// save saves res or, failing that, a copy in a new temporary folder, which the error names.
func (f *folder) save(res *results.Result) error {
	res.Fingerprint = f.record.Fingerprint()
	f.release()
	err := res.Save(f.dir)
	if err == nil {
		return nil
	}
	spare, failure := files.MkdirTemp("", "fairbed-result-")
	if failure == nil {
		copied := *res // res itself is to say that it isn't saved
		failure = f.record.Save(spare)
		if failure == nil {
			failure = copied.Save(spare)
		}
		if failure == nil {
			return fmt.Errorf("%w; the result is kept in %s instead", files.ExplainShortage(err), spare)
		}
		_ = os.RemoveAll(spare) // it is ours alone
	}
	return fmt.Errorf("%w; nor could it be kept in the temporary folder: %w", files.ExplainShortage(err), failure)
}
