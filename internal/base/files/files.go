// Package files reads the files of users and of results, and writes results safely.
//
// Under sudo, each file and folder that it makes belongs from its creation to the user who called sudo,
// so no failure or kill leaves one of root's. Nothing that was there before changes its owner, and no
// link is followed to do so. Functions that have a namesake in package os leave permissions to the umask.
package files

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
)

// caller returns who called sudo, if this process is root by it.
func caller() (uid, gid int, ok bool) {
	user, errUser := strconv.ParseUint(os.Getenv("SUDO_UID"), 10, 32)
	group, errGroup := strconv.ParseUint(os.Getenv("SUDO_GID"), 10, 32)
	return int(user), int(group), os.Geteuid() == 0 && errUser == nil && errGroup == nil
}

// give hands a new file to the caller.
func give(f *os.File) {
	if uid, gid, ok := caller(); ok {
		_ = f.Chown(uid, gid) // on a file system without owners, the results are still wanted
	}
}

// giveFolder hands a new folder to the caller, unless a link has taken its place.
func giveFolder(path string) {
	if _, _, ok := caller(); !ok {
		return
	}
	// A final separator would have a link followed.
	for len(path) > 1 && os.IsPathSeparator(path[len(path)-1]) {
		path = path[:len(path)-1]
	}
	if f, err := os.OpenFile(path, onlyFolder, 0); err == nil {
		defer f.Close()
		give(f)
	}
}

// OpenFile is [os.OpenFile] with O_CREATE.
func OpenFile(path string, flag int) (*os.File, error) {
	f, err := os.OpenFile(path, flag|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		give(f)
	} else if errors.Is(err, fs.ErrExist) && flag&os.O_EXCL == 0 {
		return os.OpenFile(path, flag|os.O_CREATE, 0o666)
	}
	return f, err
}

// Create is [os.Create].
func Create(path string) (*os.File, error) { return OpenFile(path, os.O_RDWR|os.O_TRUNC) }

// CreateNew is Create, but fails with [fs.ErrExist] if anything has that name.
func CreateNew(path string) (*os.File, error) { return OpenFile(path, os.O_RDWR|os.O_EXCL) }

// WriteFile is [os.WriteFile].
func WriteFile(path string, data []byte) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}

// Mkdir is [os.Mkdir].
func Mkdir(path string) error {
	err := os.Mkdir(path, 0o777)
	if err == nil {
		giveFolder(path)
	}
	return err
}

// MkdirAll is [os.MkdirAll].
func MkdirAll(path string) error {
	for end := len(filepath.VolumeName(path)) + 1; end <= len(path); end++ {
		if end == len(path) || os.IsPathSeparator(path[end]) {
			_ = Mkdir(path[:end]) // most are there already; any other fault is met again below
		}
	}
	return os.MkdirAll(path, 0o777)
}

// MkdirTemp is [os.MkdirTemp].
func MkdirTemp(dir, pattern string) (string, error) {
	path, err := os.MkdirTemp(dir, pattern)
	if err == nil {
		giveFolder(path)
	}
	return path, err
}
