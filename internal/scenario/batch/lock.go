package batch

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fairbed/fairbed/internal/base/files"
	"github.com/fairbed/fairbed/internal/stats/sweep"
)

// lockFile's first byte stands for its folder as a whole, whatever work is done there.
const lockFile = ".lock"

var errLocked = errors.New("locked")

func openLock(dir string) (*os.File, error) {
	var f *os.File
	err := files.MkdirAll(dir)
	if err == nil {
		f, err = files.OpenFile(filepath.Join(dir, lockFile), os.O_RDWR)
	}
	if files.IsShortage(err) {
		return nil, files.ExplainShortage(err)
	} else if err != nil {
		return nil, fmt.Errorf("%s can't be written: %w; choose another folder", dir, errors.Unwrap(err))
	}
	return f, nil
}

// lockFolder locks the first byte. If the file has been removed, another process had the folder
// when it was opened, and a third may have it now.
func lockFolder(f *os.File) error {
	if err := lockRange(f, 0, 1); err != nil {
		return err
	}
	opened, err := f.Stat()
	if err != nil {
		return err
	}
	named, err := os.Stat(f.Name())
	if errors.Is(err, fs.ErrNotExist) || err == nil && !os.SameFile(opened, named) {
		return errLocked
	}
	return err
}

func inUse(dir string) error {
	return fmt.Errorf("another process is running in %s; wait for it to end, or choose another folder", dir)
}

// Hold makes dir, and keeps every batch and every other Hold out of it until release is called or the
// process dies. It is for work that is not a batch. On a file system without locks it keeps nobody out.
func Hold(dir string) (release func(), err error) {
	f, err := openLock(dir)
	if err != nil {
		return nil, err
	}
	if errors.Is(lockFolder(f), errLocked) {
		f.Close()
		return nil, inUse(dir)
	}
	return func() {
		// A sweep's workers may have locks in the file.
		if _, err := os.Lstat(filepath.Join(dir, sweep.ManifestFile)); err != nil {
			_ = os.Remove(f.Name()) // a file that is left does no harm
		}
		f.Close()
	}, nil
}
