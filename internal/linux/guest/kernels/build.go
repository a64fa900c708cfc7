package kernels

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/base/files"
)

// Options say what to build from, and who is told of the work. The zero value builds the default kernel.
type Options struct {
	// Source is a tree or a tarball of Linux, which is only read. If it is empty, [Package] is used.
	Source string
	// Progress, if set, is called at each step and for each file that is compiled. It is
	// not called at all if the kernel is cached.
	Progress func(Progress)
	// Warn, if set, is given a sentence for each edit or option that doesn't fit the source.
	Warn func(string)
}

// Progress says how far a build is.
type Progress struct {
	Step string
	// Done counts files, and Total is an estimate that it never exceeds. Both are zero in a step that has no count.
	Done, Total int
}

// A builder is one build, which holds the cache's lock.
type builder struct {
	report func(Progress)
	warn   func(string)
	lock   *os.File
	// work is a folder of the cache, which is removed before and after each build.
	work string
}

// Build returns the cached kernel of a source, and first builds it if there is none. That takes
// some minutes of CPU time and 1 GB of disk. Builds take turns, and one that is killed leaves no kernel.
func Build(ctx context.Context, o Options) (Kernel, error) {
	if err := Supported(); err != nil {
		return Kernel{}, err
	}
	b := builder{report: o.Progress, warn: o.Warn}
	if b.report == nil {
		b.report = func(Progress) {}
	}
	if b.warn == nil {
		b.warn = func(string) {}
	}
	k, suffix, err := identify(o.Source)
	if err != nil {
		return Kernel{}, err
	}
	if found, ok := cached(suffix); ok {
		return found, nil
	}
	if err := CheckTools(); err != nil {
		return Kernel{}, err
	}
	if err := b.takeTurn(ctx); err != nil {
		return Kernel{}, err
	}
	defer b.lock.Close()
	if found, ok := cached(suffix); ok {
		return found, nil
	}
	k, err = b.build(ctx, k, suffix)
	if err != nil {
		return Kernel{}, fmt.Errorf("building the kernel: %w", cmp.Or(context.Cause(ctx), err))
	}
	return k, nil
}

// identify starts the record of a source's kernel, and returns the end of its name.
func identify(source string) (k Kernel, suffix string, err error) {
	k = Kernel{Source: Package, Recipe: recipeDigest()}
	if source == "" {
		return k, "-" + k.Recipe, nil
	}
	if k.Source, err = filepath.Abs(source); err != nil {
		return k, "", err
	}
	contents, err := fingerprint(k.Source)
	if err != nil {
		return k, "", &SourceError{source, err}
	}
	return k, "-" + digest(k.Recipe+contents), nil
}

func cached(suffix string) (Kernel, bool) {
	all, _ := List() // a cache that can't be read fails the build that follows
	for _, k := range all {
		if strings.HasSuffix(k.Name, suffix) && k.Current() {
			return k, true
		}
	}
	return Kernel{}, false
}

// takeTurn waits for the cache's lock.
func (b *builder) takeTurn(ctx context.Context) error {
	const retry = 200 * time.Millisecond
	folder, err := Folder()
	if err != nil {
		return err
	}
	if strings.ContainsAny(folder, " \t\n:#$%'\"") {
		return fmt.Errorf("the kernel can't be built in %q, as make fails on such characters in a path; set XDG_CACHE_HOME to another folder", folder)
	}
	b.work = filepath.Join(folder, ".work")
	if err = files.MkdirAll(folder); err == nil {
		b.lock, err = files.OpenFile(filepath.Join(folder, ".lock"), os.O_RDWR)
	}
	if err != nil {
		return fmt.Errorf("the cache of kernels can't be written to; XDG_CACHE_HOME chooses another: %w", err)
	}
	for {
		locked, err := tryLock(b.lock)
		if locked {
			return nil
		}
		if err = cmp.Or(err, context.Cause(ctx)); err != nil {
			b.lock.Close()
			return fmt.Errorf("locking the cache of kernels: %w", err)
		}
		b.report(Progress{Step: "waiting for another build"})
		time.Sleep(retry)
	}
}

func (b *builder) build(ctx context.Context, k Kernel, suffix string) (_ Kernel, err error) {
	if err := os.RemoveAll(b.work); err != nil {
		return k, err
	}
	if err := os.Mkdir(b.work, 0o755); err != nil {
		return k, err
	}
	defer os.RemoveAll(b.work)

	source := k.Source
	if source == Package {
		if source, err = b.packagedTarball(ctx); err != nil {
			return k, err
		}
	}
	top, err := b.unpack(ctx, source)
	if err != nil {
		return k, err
	}
	if k.Edits, err = b.configure(ctx, top); err != nil {
		return k, err
	}
	for _, e := range edits {
		if !slices.Contains(k.Edits, e.name) {
			k.Skipped = append(k.Skipped, e.name)
		}
	}
	if err := b.make(ctx, top, func(line string) { k.Version = line }, "--silent", "kernelversion"); err != nil {
		return k, err
	}
	program, err := b.compile(ctx, top)
	if err != nil {
		return k, err
	}
	k.Name = k.Version + suffix
	k.Path = filepath.Join(filepath.Dir(b.work), k.Name)
	k.Built = time.Now().UTC().Truncate(time.Second)
	return k, store(k, program, filepath.Join(b.work, "kernel"))
}

// configure makes a copy of the source ready to compile, and returns the names of the edits that were applied.
func (b *builder) configure(ctx context.Context, top string) ([]string, error) {
	const wantedFile = recipeFolder + "/wanted.config"
	b.report(Progress{Step: "configuring"})
	tree, err := os.OpenRoot(top)
	if err != nil {
		return nil, err
	}
	defer tree.Close()
	if _, err := tree.Stat("include/config"); err == nil { // the user has built in this tree
		if err := b.make(ctx, top, nil, "mrproper"); err != nil {
			return nil, err
		}
	}
	if err := addRecipe(tree); err != nil {
		return nil, err
	}
	applied, err := applyEdits(tree, edits, b.warn)
	if err != nil {
		return nil, err
	}
	wanted, err := wantedOptions(tree.FS())
	if err != nil {
		return nil, err
	}
	if err := tree.WriteFile(wantedFile, []byte(strings.Join(wanted, "\n")+"\n"), 0o644); err != nil {
		return nil, err
	}
	if err := b.make(ctx, top, nil, "KCONFIG_ALLCONFIG="+wantedFile, "allnoconfig"); err != nil {
		return nil, err
	}
	config, err := tree.ReadFile(".config")
	if err != nil {
		return nil, err
	}
	return applied, checkOptions(string(config), wanted, b.warn)
}

// compile returns the kernel's program.
func (b *builder) compile(ctx context.Context, top string) ([]byte, error) {
	const sourceFiles = 720 // about as many as Linux 6.12 has in this configuration
	progress := Progress{Step: "compiling", Total: sourceFiles}
	b.report(progress)
	if err := run(b.command(ctx, filepath.Join(top, recipeFolder), "gcc", "-static", "-Os", "-s", "-o", "init", "init.c"), nil); err != nil {
		return nil, err
	}
	count := func(line string) {
		if strings.HasPrefix(line, "  CC ") && progress.Done < progress.Total {
			progress.Done++
			b.report(progress)
		}
	}
	if err := b.make(ctx, top, count, "--jobs", strconv.Itoa(runtime.GOMAXPROCS(0)), "linux"); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(top, "linux"))
}

func (b *builder) make(ctx context.Context, top string, eachLine func(string), arguments ...string) error {
	return run(b.command(ctx, top, "make", append([]string{"ARCH=um"}, arguments...)...), eachLine)
}
