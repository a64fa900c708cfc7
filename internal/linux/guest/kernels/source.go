package kernels

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Package is the Debian package from which the default kernel is built.
const Package = "linux-source-6.12"

// installedTarball is where Package puts the source.
const installedTarball = "/usr/src/" + Package + ".tar.xz"

// A SourceError says that a user's source can't be built from.
type SourceError struct {
	Path string
	Err  error
}

func (e *SourceError) Error() string { return fmt.Sprintf("source %s: %v", e.Path, e.Err) }
func (e *SourceError) Unwrap() error { return e.Err }

// checkTree returns an error unless a folder is the top of Linux's source.
func checkTree(folder string) error {
	for _, file := range []string{"Makefile", "Kbuild", "arch/um/Kconfig"} {
		if _, err := os.Stat(filepath.Join(folder, file)); err != nil {
			return fmt.Errorf("it has no %s, so it is not the top of Linux's source", file)
		}
	}
	return nil
}

// fingerprint returns a text that changes when a source does. It covers a tarball's
// contents, and the name, size and time of each file of a tree.
func fingerprint(source string) (string, error) {
	info, err := os.Stat(source)
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	switch {
	case info.IsDir():
		if err := checkTree(source); err != nil {
			return "", err
		}
		err = describeTree(sum, source)
	case info.Mode().IsRegular():
		err = copyFile(sum, source)
	default:
		err = errors.New("it is neither a folder nor a file")
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), err
}

func copyFile(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = io.Copy(w, f)
	return err
}

// describeTree follows links, as the copy of a tree does.
func describeTree(w io.Writer, folder string) error {
	tree := os.DirFS(folder)
	var describe fs.WalkDirFunc
	describe = func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (entry.Name() == ".git" || path == "tools/testing"):
			return fs.SkipDir
		case entry.IsDir():
			return nil
		}
		info, err := fs.Stat(tree, path)
		if err != nil {
			return err
		}
		if info.IsDir() {
			return fs.WalkDir(tree, path, describe)
		}
		_, err = fmt.Fprintln(w, path, info.Size(), info.ModTime().UnixNano())
		return err
	}
	return fs.WalkDir(tree, ".", describe)
}

// packagedTarball returns the tarball of Package: the installed one, or else one that apt downloads.
func (b *builder) packagedTarball(ctx context.Context) (string, error) {
	if _, err := os.Stat(installedTarball); err == nil {
		return installedTarball, nil
	}
	b.report(Progress{Step: "downloading " + Package})
	download := b.command(ctx, b.work, "apt-get", "download", Package)
	download.Env = nil // apt may need the user's proxy
	if err := run(download, nil); err != nil {
		return "", fmt.Errorf("%s is not installed, and apt could not download it. On Debian, run \"sudo apt update\" and try again; "+
			"elsewhere, get a tarball of Linux 6.12 and give it to \"fairbed kernel build --source\". The cause: %w", Package, err)
	}
	files, _ := fs.Glob(os.DirFS(b.work), "*.deb") // the pattern is valid
	if len(files) != 1 {
		return "", fmt.Errorf("apt downloaded %d files for %s, and not one", len(files), Package)
	}
	err := run(b.command(ctx, b.work, "dpkg-deb", "--extract", files[0], "package"), nil)
	return filepath.Join(b.work, "package", installedTarball), err
}

// unused has tar leave out two thirds of the source, which no guest is built from.
var unused = []string{
	"--exclude=.git", "--exclude=tools/testing", "--exclude=include-prefixes", "--exclude=*.dts", "--exclude=*.dtsi",
	"--exclude=*.rst", "--exclude=*.yaml", "--exclude=tools/perf/*.json",
	"--exclude=drivers/gpu/*.[ch]", "--exclude=drivers/media/*.[ch]", "--exclude=drivers/staging/*.[ch]",
	"--exclude=drivers/net/ethernet/*.[ch]", "--exclude=drivers/net/wireless/*.[ch]", "--exclude=sound/soc/*.[ch]",
}

// unpack copies a tree or a tarball into the folder of the work, and returns the top of the copy.
func (b *builder) unpack(ctx context.Context, source string) (string, error) {
	b.report(Progress{Step: "unpacking the source"})
	info, err := os.Stat(source)
	if err != nil {
		return "", err
	}
	tarball := source
	if info.IsDir() {
		// Links are followed, so that nothing in the copy leads back into the user's tree.
		tarball = filepath.Join(b.work, "tree.tar")
		arguments := append([]string{"--create", "--dereference", "--hard-dereference", "--force-local", "--file", tarball}, unused...)
		if err := run(b.command(ctx, source, "tar", append(arguments, ".")...), nil); err != nil {
			return "", err
		}
	}
	top := filepath.Join(b.work, "source")
	if err := os.Mkdir(top, 0o755); err != nil {
		return "", err
	}
	arguments := append([]string{"--extract", "--no-same-owner", "--force-local", "--file", tarball}, unused...)
	failed := run(b.command(ctx, top, "tar", arguments...), nil)
	entries, err := os.ReadDir(top)
	if err == nil && len(entries) == 0 {
		return "", &SourceError{source, errors.Join(errors.New("it is not a tarball that tar can unpack"), failed)}
	}
	if err := errors.Join(failed, err); err != nil {
		return "", err
	}
	if len(entries) == 1 && entries[0].IsDir() {
		top = filepath.Join(top, entries[0].Name())
	}
	if err := checkTree(top); err != nil {
		return "", &SourceError{source, err}
	}
	return top, nil
}
