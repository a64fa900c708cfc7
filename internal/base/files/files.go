// Package files reads the files of users and of results, and writes results safely.
//
// Under sudo, each file and folder that it makes belongs from its creation to the user who called sudo,
// so no failure or kill leaves a file that root owns. Nothing that was there before changes its owner, and no
// link is followed to do so. Functions that are named after functions in package os leave permissions to the umask.
package files

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
)

// sudoUser returns who called sudo, if this process is root through sudo.
func sudoUser() (uid, gid int, ok bool) {
	caller, errUser := strconv.ParseUint(os.Getenv("SUDO_UID"), 10, 32)
	group, errGroup := strconv.ParseUint(os.Getenv("SUDO_GID"), 10, 32)
	return int(caller), int(group), os.Geteuid() == 0 && errUser == nil && errGroup == nil
}

// UserCacheDir is [os.UserCacheDir], but under sudo it is the folder of the user who called sudo.
func UserCacheDir() (string, error) {
	uid, _, sudo := sudoUser()
	if sudo && os.Getenv("XDG_CACHE_HOME") == "" {
		if caller, err := user.LookupId(strconv.Itoa(uid)); err == nil {
			return filepath.Join(caller.HomeDir, ".cache"), nil
		}
	}
	return os.UserCacheDir()
}

// chownFile gives a new file to the user who called sudo.
func chownFile(f *os.File) {
	if uid, gid, ok := sudoUser(); ok {
		_ = f.Chown(uid, gid) // on a file system without owners, the results are still wanted
	}
}

// chownFolder gives a new folder to the user who called sudo, unless a link has taken its place.
func chownFolder(path string) {
	if _, _, ok := sudoUser(); !ok {
		return
	}
	// A final separator would make the kernel follow a link.
	for len(path) > 1 && os.IsPathSeparator(path[len(path)-1]) {
		path = path[:len(path)-1]
	}
	if f, err := os.OpenFile(path, onlyFolder, 0); err == nil {
		defer f.Close()
		chownFile(f)
	}
}

// OpenFile is [os.OpenFile] with O_CREATE.
func OpenFile(path string, flag int) (*os.File, error) {
	f, err := os.OpenFile(path, flag|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		chownFile(f)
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
		chownFolder(path)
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
		chownFolder(path)
	}
	return path, err
}

// Replace writes a file so that nobody ever sees a part of it under its name.
func Replace(path string, write func(io.Writer) error) error {
	partial := fmt.Sprintf("%s.%d.partial", path, os.Getpid())
	_ = os.Remove(partial) // a leftover, or a link that would lead elsewhere
	f, err := CreateNew(partial)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	if err = write(w); err == nil {
		err = w.Flush()
	}
	err = errors.Join(err, f.Close())
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
	}
	return err
}
