package target

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/fairbed/fairbed/switches/tofino/internal/login"
	"github.com/fairbed/fairbed/units"
)

const (
	maxFiles      = 10_000
	maxSourceSize = 256 * units.MB
)

// A File is a file in the program's source folder.
type File struct {
	// Name is its path within the source, with slashes.
	Name  string
	Local string
	Mode  fs.FileMode
}

// leftOut reports whether a folder within the source is Git's, or has results. Such folders would
// make the source differ after every run.
func (t *Target) leftOut(name string) bool {
	has := func(file string) bool {
		_, err := os.Lstat(filepath.Join(t.Source, name, file))
		return err == nil
	}
	return name != "." && (filepath.Base(name) == ".git" || name == "runs" || has("result.json") || has("report.html") || has("sweep.json"))
}

func (t *Target) isKey(file fs.FileInfo) bool {
	return slices.ContainsFunc(t.Route(), func(h login.Host) bool {
		key, err := os.Stat(h.Key)
		return err == nil && os.SameFile(key, file)
	})
}

// Files lists the source. There are none if the target has no source.
func (t *Target) Files() (files []File, err error) {
	if t.Source == "" {
		return nil, nil
	}
	if info, err := os.Stat(t.Source); err != nil {
		return nil, t.Fault("source", err)
	} else if !info.IsDir() {
		return nil, fault(t.Origin, "source", "%s is a file; give its folder", t.Source)
	}
	var size units.Size
	err = fs.WalkDir(os.DirFS(t.Source), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && t.leftOut(name):
			return fs.SkipDir
		case entry.IsDir():
			return nil
		}
		path := filepath.Join(t.Source, name)
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		if !info.Mode().IsRegular() {
			return fmt.Errorf("%s is not a file or a link to one; move it out", path)
		}
		if t.isKey(info) {
			return fmt.Errorf("%s is your private key, and would be uploaded; move it out", path)
		}
		size += units.Size(info.Size())
		if size > maxSourceSize || len(files) == maxFiles {
			return fmt.Errorf("%s is over the limit of %d files and %v; give the program a folder of its own", t.Source, maxFiles, maxSourceSize)
		}
		files = append(files, File{name, path, info.Mode().Perm() | 0o600})
		return nil
	})
	if main := t.Program + ".p4"; err == nil && t.Build == "" && !slices.ContainsFunc(files, func(f File) bool { return f.Name == main }) {
		err = fmt.Errorf("%s has no %s; check program, or give a build command", t.Source, main)
	}
	if err != nil {
		return nil, t.Fault("source", err)
	}
	return files, nil
}

// Digest changes with any file's name, mode or content.
func Digest(files []File) (string, error) {
	all := sha256.New()
	for _, file := range files {
		f, err := os.Open(file.Local)
		if err != nil {
			return "", err
		}
		one := sha256.New()
		_, err = io.Copy(one, f)
		f.Close()
		if err != nil {
			return "", err
		}
		fmt.Fprintf(all, "%q %o %x\n", file.Name, file.Mode, one.Sum(nil))
	}
	return hex.EncodeToString(all.Sum(nil)), nil
}

// Fingerprint changes with the source, and with each key that may change a result. It leaves out
// the login, the time limits and the collect steps, which a user may fix in order to resume a sweep.
func (t *Target) Fingerprint() (string, error) {
	files, err := t.Files()
	if err != nil {
		return "", err
	}
	source, err := Digest(files)
	if err != nil {
		return "", t.Fault("source", err)
	}
	all := sha256.New()
	fmt.Fprintf(all, "%q\n", []string{source, t.Host, t.SDE, t.SDEInstall, t.Chip, t.Program, t.Dir, t.Build, t.Start, t.Ready, t.Input})
	for _, p := range t.Ports() {
		fmt.Fprintln(all, p.Connector, p.Channel, p.Speed, p.FEC)
	}
	if len(t.QueueCells) > 0 { // so that other targets keep the fingerprints in their stored sweeps
		fmt.Fprintln(all, t.QueueCells)
	}
	for _, s := range t.Control {
		fmt.Fprintf(all, "%q %q %t\n", s.Run, s.Script, s.Background)
	}
	return hex.EncodeToString(all.Sum(nil)), nil
}
