package scenario

import (
	"fmt"
	"os"
	"path"
	"path/filepath"

	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches"
)

// rebaseSwitch makes the back end's paths relative to dir.
func (f *File) rebaseSwitch(dir string) {
	f.Switch, _ = options.MapFiles(f.Switch, func(path string, _ bool) (string, error) { // never fails
		if filepath.IsAbs(path) {
			return path, nil
		}
		return filepath.Join(dir, path), nil
	})
}

// switchFolder has the copies of a back end's files. They keep their names, which may mean something.
const switchFolder = "switch"

// addSwitch returns a back end as the record names it.
func (rec *Record) addSwitch(b switches.BackEnd) (_ switches.BackEnd, err error) {
	if d, ok := b.Driver().(device.Digester); ok {
		if rec.digest, err = d.Digest(); err != nil {
			return nil, err
		}
	}
	return options.MapFiles(b, func(file string, standsAlone bool) (string, error) {
		if !standsAlone {
			return filepath.Abs(file)
		}
		content, err := os.ReadFile(file)
		name := path.Join(switchFolder, filepath.Base(file))
		for n := 2; rec.files[name] != nil; n++ {
			name = path.Join(switchFolder, fmt.Sprintf("%d-%s", n, filepath.Base(file)))
		}
		rec.files[name] = contents(content)
		return name, err
	})
}
