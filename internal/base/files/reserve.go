package files

import (
	"io/fs"
	"os"

	"github.com/fairbed/fairbed/units"
)

// Reserve holds room on the disk of dir until release is called or the process dies.
// It fails if dir can't be written or has less. Where a file system can't set room
// aside, nothing is held.
func Reserve(dir string, size units.Size) (release func(), err error) {
	f, err := os.CreateTemp(dir, ".room")
	if err != nil {
		return nil, about(dir, err)
	}
	// A file without a name needs nobody to clean up. Only Windows keeps an open one.
	named := os.Remove(f.Name()) != nil
	release = func() {
		if f.Close() == nil && named {
			_ = os.Remove(f.Name()) // it is empty
		}
	}
	if err := allocate(f, size); full(err) {
		release()
		return nil, about(dir, err)
	}
	return release, nil
}

// CheckRoom says why dir can't take even a small file.
func CheckRoom(dir string) error {
	release, err := Reserve(dir, 4*units.KiB)
	if err == nil {
		release()
	}
	return err
}

// about makes err one of dir's, since the file is none that the user knows.
func about(dir string, err error) error {
	if e, ok := err.(*fs.PathError); ok { //nolint:errorlint // package os returns it bare
		err = e.Err
	}
	return &fs.PathError{Op: "write", Path: dir, Err: err}
}
