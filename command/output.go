package command

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/base/names"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/internal/scenario/batch"
	"github.com/fairbed/fairbed/internal/stats/sweep"
)

const reportFile = "report.html"

// An output is the folder of one invocation.
type output struct {
	dir string
	// runs holds each run's folder, none of which exists yet.
	runs []string
	// made holds the folders that claimOutput made, innermost first.
	made []string
	// unlock, if set, lets other processes use the folder.
	unlock func()
}

// claimOutput makes sure of a folder that can be written, that holds no results and that no
// other process uses until it is released. An empty dir asks for a new one.
func claimOutput(dir string, scenarios []scenario.Checked) (*output, error) {
	o := &output{dir: dir}
	var err error
	if dir == "" {
		err = o.makeNew("runs", time.Now())
	} else {
		err = o.makeAll(dir)
	}
	for i, s := range scenarios {
		o.runs = append(o.runs, filepath.Join(o.dir, names.File(i+1, cmp.Or(s.Name, "run"))))
	}
	if err == nil {
		err = o.check()
	}
	if err != nil {
		o.release()
		return nil, otherFolder(err)
	}
	if o.unlock, err = batch.Hold(o.dir); err != nil {
		o.release()
		return nil, err
	}
	// Another process may have finished between the check and the lock.
	if err := o.check(); err != nil {
		o.release()
		return nil, otherFolder(err)
	}
	return o, nil
}

func (o *output) makeAll(dir string) error {
	for path := filepath.Clean(dir); !exists(path) && path != filepath.Dir(path); path = filepath.Dir(path) {
		o.made = append(o.made, path)
	}
	return files.MkdirAll(dir)
}

func (o *output) makeNew(parent string, now time.Time) error {
	if err := o.makeAll(parent); err != nil {
		return err
	}
	stamp := filepath.Join(parent, now.Format("20060102-150405"))
	o.dir = stamp
	for n := 2; ; n++ {
		err := files.Mkdir(o.dir)
		switch {
		case err == nil:
			o.made = append([]string{o.dir}, o.made...)
			return nil
		case !errors.Is(err, fs.ErrExist):
			return err
		}
		o.dir = stamp + "-" + strconv.Itoa(n)
	}
}

func (o *output) check() error {
	entries, err := os.ReadDir(o.dir)
	if err != nil {
		return err
	}
	var taken []string
	for _, name := range []string{reportFile, "plots", "result.json", sweep.ManifestFile, batch.PaperFile} {
		taken = append(taken, filepath.Join(o.dir, name))
	}
	taken = append(taken, o.runs...)
	for _, e := range entries {
		taken = append(taken, filepath.Join(o.dir, e.Name(), "result.json"))
	}
	for _, path := range taken {
		if exists(path) {
			return fmt.Errorf("%s exists already, and results are never overwritten or mixed", path)
		}
	}
	return files.CheckRoom(o.dir)
}

// otherFolder adds the way out to an error of the output folder's. A shortage has its own.
func otherFolder(err error) error {
	if files.IsShortage(err) {
		return err
	}
	return fmt.Errorf("%w; give --out another folder", err)
}

// release lets go of the folder, and takes away the folders that were made for nothing.
func (o *output) release() {
	if o.unlock != nil {
		o.unlock()
	}
	for _, dir := range o.made {
		_ = os.Remove(dir) // fails, as it should, if anything is in it
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
