// Package packaging_test runs the scripts on a copy of the sources, with a stand-in for Go.
package packaging_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// standIn lists one module, and builds a script that prints its processor and its arguments.
const standIn = `#!/bin/sh
case $1 in
env) echo "$PWD" ;;
list) echo "example.org/lib v1.0.0 $PWD/../lib" ;;
build) while [ "$1" != -o ]; do shift; done; printf '#!/bin/sh\necho %s "$@"\n' "${GOARCH:-native}" >"$2"; chmod +x "$2" ;;
esac
`

// A clone is a small source tree, in a folder that also has tools/go and a module, lib.
type clone struct {
	*testing.T
	dir string
}

func newClone(t *testing.T) clone {
	t.Parallel()
	for _, program := range []string{"git", "make", "dpkg-deb"} {
		if _, err := exec.LookPath(program); err != nil && os.Getenv("CI") == "" {
			t.Skip(err)
		}
	}
	c := clone{t, filepath.Join(t.TempDir(), "a clone")}
	require.NoError(t, os.CopyFS(filepath.Join(c.dir, "packaging"), os.DirFS(".")))
	source, err := filepath.Abs("..")
	require.NoError(t, err)
	c.sh(`cp -R "$1/Makefile" "$1/LICENSE" "$1/.gitattributes" "$1/.gitignore" "$1/scripts" .
		mkdir -p cmd experiments hosts internal results switches testbed topologies units docs examples/runs ../lib ../tools
		touch -d 2020-01-01Z go.mod README.md docs/install.md examples/demo.yaml examples/runs/result.json
		echo "the licence of lib" >../lib/LICENSE
		printf %s "$2" >../tools/go && chmod +x ../tools/go`, source, standIn)
	return c
}

// try runs a script whose PATH has no go.
func (c clone) try(script string, args ...string) (string, error) {
	cmd := exec.CommandContext(c.Context(), "sh", append([]string{"-ec", script, "sh"}, args...)...)
	cmd.Dir, cmd.Env = c.dir, []string{
		"PATH=/usr/bin:/bin", "GO=absent-go", "HOME=" + filepath.Dir(c.dir), "GIT_COMMITTER_DATE=2026-01-02T03:04:05Z",
		"GIT_COMMITTER_NAME=test", "GIT_AUTHOR_NAME=test", "EMAIL=test@example.org",
	}
	output, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

func (c clone) sh(script string, args ...string) string {
	c.Helper()
	output, err := c.try(script, args...)
	require.NoError(c, err, output)
	return output
}

func (c clone) refuses(script, reason string) {
	c.Helper()
	output, err := c.try(script)
	assert.Error(c, err)
	assert.Contains(c, output, reason)
}

func (c clone) files(dir string) (found []string) {
	require.NoError(c, fs.WalkDir(os.DirFS(filepath.Join(c.dir, dir)), ".", func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			found = append(found, path)
		}
		return err
	}))
	return found
}

func TestDebianVersionsAreValidAndInOrder(t *testing.T) {
	c, last := newClone(t), "0~"
	const commit, archived = "git commit -q --allow-empty -am next", "mkdir out; git archive HEAD | tar -xC out; out/packaging/version debian; rm -r out"
	for _, step := range []struct{ do, want string }{
		{"", `0~20200101000000\.devel`},
		{"git init -q; git add .; " + commit + "; git tag not-a-version", `0~20260102030405\.[0-9a-f]{7}`},
		{"git tag v1.0.0-rc1", `1\.0\.0~rc1`},
		{commit, `1\.0\.0~rc1\+1\.g[0-9a-f]{7}`},
		{"git tag v1.0.0", `1\.0\.0`},
		{"echo >>README.md", `1\.0\.0\+0\.dirty`},
		{commit, `1\.0\.0\+1\.g[0-9a-f]{7}`},
		{"echo >>README.md", `1\.0\.0\+1\.g[0-9a-f]{7}\.dirty`},
	} {
		c.sh(step.do)
		got := c.sh("packaging/version debian")
		assert.Regexp(t, "^"+step.want+"$", got)
		c.sh(`dpkg --validate-version "$2"; dpkg --compare-versions "$1" lt "$2"`, last, got)
		last = got
		if strings.Contains(step.do, "git") {
			assert.Equal(t, got, c.sh(archived), "from an archive")
		}
	}
	assert.Contains(t, c.sh("mkdir in; cp -R packaging go.mod in; in/packaging/version"), "devel", "inside another repository")
	c.refuses("VERSION='1 $(x)' packaging/version", "may have only")
}

func TestInstallNeedsNoGoAndUninstallKeepsTheUsersFiles(t *testing.T) {
	c := newClone(t)
	const install, where = `make -s install DESTDIR='../stage d' PREFIX=/opt`, "../stage d/opt"
	c.refuses(install, "run make first")
	c.sh("make GO=../tools/go; touch docs/old.md; " + install + "; rm docs/old.md; " + install)
	assert.Equal(t, []string{
		"bin/fairbed", "share/bash-completion/completions/fairbed",
		"share/doc/fairbed/LICENSE", "share/doc/fairbed/NOTICES", "share/doc/fairbed/README.md", "share/doc/fairbed/docs/install.md",
		"share/doc/fairbed/examples", "share/fairbed/apparmor/fairbed", "share/fairbed/examples/demo.yaml", "share/fairbed/installed",
		"share/fish/vendor_completions.d/fairbed.fish", "share/zsh/site-functions/_fairbed",
	}, c.files(where))
	assert.Equal(t, "native completion zsh", c.sh(`cat "$1/share/zsh/site-functions/_fairbed" "$1/share/doc/fairbed/examples/demo.yaml"`, where))
	assert.Contains(t, c.sh(`cat "$1/share/doc/fairbed/NOTICES"`, where), "example.org/lib v1.0.0: LICENSE\n\nthe licence of lib")

	c.refuses("touch -d tomorrow units/rate.go; "+install, "units/rate.go has changed")
	c.refuses("make install PREFIX=local", "absolute path")
	c.sh(`touch "$1/share/fairbed/examples/mine.yaml"; `+strings.Replace(install, "install", "uninstall", 1), where)
	assert.Equal(t, []string{"share/fairbed/examples/mine.yaml"}, c.files(where))
}

func TestDistPacksEachProcessorsOwnBinary(t *testing.T) {
	c := newClone(t)
	const dist = "make dist GO=../tools/go VERSION=v1.2.3"
	c.sh(dist)
	assert.Equal(t, 9, strings.Count(c.sh("cd dist; sha256sum -c SHA256SUMS"), ": OK"))
	for _, arch := range []string{"amd64", "arm64"} {
		assert.Equal(t, strings.Repeat(arch+"\n", 4)+"1.2.3", c.sh(`name=fairbed-v1.2.3-linux-$1 deb=dist/fairbed_1.2.3_$1.deb
			dist/$name; tar -xf dist/$name.tar.gz; $name/bin/fairbed; dpkg-deb -x $deb $1; $1/usr/bin/fairbed
			dpkg-deb -f $deb Architecture; dpkg-deb -f $deb Version`, arch))
	}
	c.refuses("rm ../lib/LICENSE; "+dist, "has no licence")
	assert.Len(t, c.files("dist"), 10, "a failure keeps the earlier packages")
}
