package kernels

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fakeMake stands in for Linux's build. The source's file "compile" is its last step.
const fakeMake = `#!/bin/sh
case "$*" in
*allnoconfig) cp fairbed/wanted.config .config ;;
*kernelversion) echo 6.12.0 ;;
*linux) echo '  CC      a.o'; . ./compile ;;
esac
`

// fakeMachine gives the test an empty cache, and tools that compile nothing.
func fakeMachine(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	const nothing = "#!/bin/sh\n"
	t.Setenv("PATH", writeTree(t, map[string]string{
		"make": fakeMake, "gcc": nothing + "echo /libc.a", "ld": nothing, "flex": nothing, "bison": nothing, "bc": nothing, "xz": nothing,
	})+":"+os.Getenv("PATH"))
}

func fakeSource(t *testing.T, compile string) string {
	return writeTree(t, map[string]string{
		"Makefile": "", "Kbuild": "", "arch/um/Kconfig": "config HZ\n\tint\n\tdefault 100\n",
		"net/ipv4/Kconfig": "", "net/sched/Kconfig": "", "compile": compile,
	})
}

func TestATreeIsBuiltOnceAndLeftUnchanged(t *testing.T) {
	fakeMachine(t)
	source := fakeSource(t, "cp arch/um/Kconfig linux")
	// An edit must not follow a link back to the user's files.
	elsewhere := filepath.Join(t.TempDir(), "arch")
	require.NoError(t, os.Rename(filepath.Join(source, "arch"), elsewhere))
	require.NoError(t, os.Symlink(elsewhere, filepath.Join(source, "arch")))
	before, err := fingerprint(source)
	require.NoError(t, err)

	var compiled, warned atomic.Int32
	options := Options{Source: source, Warn: func(string) { warned.Add(1) }, Progress: func(p Progress) { compiled.Add(int32(p.Done)) }}
	var builds sync.WaitGroup
	for range 3 {
		builds.Go(func() {
			_, err := Build(t.Context(), options)
			assert.NoError(t, err)
		})
	}
	builds.Wait()
	assert.EqualValues(t, 1, compiled.Load())
	after, err := fingerprint(source)
	require.NoError(t, err)
	assert.Equal(t, before, after)

	all, err := List()
	require.NoError(t, err)
	require.Len(t, all, 1)
	k := all[0]
	assert.Equal(t, "6.12.0", k.Version)
	assert.Equal(t, source, k.Source)
	assert.Equal(t, []string{"link", "tick-rate"}, k.Edits)
	assert.Len(t, k.Skipped, len(edits)-2)
	assert.EqualValues(t, len(k.Skipped), warned.Load())
	program, err := os.ReadFile(k.Path)
	require.NoError(t, err)
	assert.Contains(t, string(program), "default 250")
	assert.NoDirExists(t, filepath.Join(filepath.Dir(k.Path), ".work"))

	require.NoError(t, os.WriteFile(filepath.Join(elsewhere, "new.c"), nil, 0o644))
	changed, err := Build(t.Context(), options)
	require.NoError(t, err)
	assert.NotEqual(t, k.Name, changed.Name)
}

func TestAKernelIsFoundByNameOrFile(t *testing.T) {
	fakeMachine(t)
	source, tarball := fakeSource(t, "echo >linux"), filepath.Join(t.TempDir(), "linux.tar")
	require.NoError(t, exec.Command("tar", "-cf", tarball, "-C", filepath.Dir(source), filepath.Base(source)).Run())
	k, err := Build(t.Context(), Options{Source: tarball})
	require.NoError(t, err)
	for _, choice := range []string{k.Name, k.Path} {
		found, err := Find(choice)
		require.NoError(t, err)
		assert.Equal(t, k, found)
	}

	old := Kernel{Name: "old", Source: Package, Recipe: "other", Path: filepath.Join(filepath.Dir(k.Path), "old")}
	require.NoError(t, store(old, nil, old.Path+".draft"))
	for choice, says := range map[string]string{
		"": "not built yet", "old": "another version", k.Name + "x": "did you mean", tarball: "is not a kernel", "/no/file": "no such file",
	} {
		_, err := Find(choice)
		assert.ErrorContains(t, err, says)
	}
}

func TestABuildThatFailsOrIsCancelledLeavesNoKernel(t *testing.T) {
	fakeMachine(t)
	_, err := Build(t.Context(), Options{Source: fakeSource(t, "echo >linux; echo 'a.c:1: error' >&2; exit 2")})
	assert.ErrorContains(t, err, "a.c:1: error")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = Build(ctx, Options{Source: fakeSource(t, "echo >linux; sleep 1d"), Progress: func(p Progress) {
		if p.Done > 0 {
			cancel()
		}
	}})
	assert.ErrorIs(t, err, context.Canceled)
	all, err := List()
	require.NoError(t, err)
	assert.Empty(t, all)

	// A build that is killed leaves its work behind.
	folder, err := Folder()
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(filepath.Join(folder, ".work", "source"), 0o755))
	_, err = Build(t.Context(), Options{Source: fakeSource(t, "echo >linux")})
	assert.NoError(t, err)
}

func TestABadSourceIsNamed(t *testing.T) {
	fakeMachine(t)
	text := filepath.Join(writeTree(t, map[string]string{"text": "no tarball"}), "text")
	for source, says := range map[string]string{"/no/source": "no such file", t.TempDir(): "not the top of Linux's source", os.DevNull: "neither", text: "not a tarball"} {
		_, err := Build(t.Context(), Options{Source: source})
		assert.ErrorContains(t, err, says)
		_, blamed := errors.AsType[*SourceError](err)
		assert.True(t, blamed, source)
	}
}

func TestMissingToolsAreNamedWithTheirPackages(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("PATH", writeTree(t, map[string]string{"make": "", "ld": "", "bison": "", "bc": "", "tar": "", "gcc": "#!/bin/sh\necho libc.a"}))
	_, err := Build(t.Context(), Options{})
	assert.EqualError(t, err, "building the kernel needs flex, xz, the static C library; on Debian or Ubuntu: sudo apt install flex xz-utils libc6-dev")
}
