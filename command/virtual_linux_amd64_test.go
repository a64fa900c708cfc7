package command

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/linux/guest/guesttest"
	"github.com/fairbed/fairbed/internal/linux/guest/kernels"
)

func TestBadInputToTheVirtualClockBuildsNothing(t *testing.T) {
	cache := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", cache)
	for line, says := range map[string]string{
		"virtual":                          "name a program",
		"virtual no-such-program":          `"no-such-program"`,
		"virtual --memory 5 true":          "--memory",
		"virtual --memory 0B true":         "more than zero",
		"virtual --memory 1MiB true":       "from 64MiB",
		"virtual --seed -1 true":           "--seed",
		"virtual --kernel mine true":       `no kernel or file "mine"`,
		"virtual --kernel /bin/sh true":    "/bin/sh is not a kernel",
		"kernel build --source /no/source": "source /no/source",
		"kernel build --source=":           "--source is empty",
		"kernel build --source " + cache:   "not the top of Linux's source",
		"kernel destroy":                   `"destroy"`,
	} {
		status, _, stderr := call(t.Context(), strings.Fields(line)...)
		assert.Equal(t, exitBadInput, status, line)
		assert.Contains(t, stderr, says, line)
	}
	left, err := os.ReadDir(cache)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestKernelsAreListedWithTheirEditsAndUse(t *testing.T) {
	var out strings.Builder
	printKernels(&out, "/cache", nil)
	assert.Contains(t, out.String(), "fairbed kernel build")
	printKernels(&out, "/cache", []kernels.Kernel{{Name: "mine", Version: "6.13.1", Source: "/linux", Skipped: []string{"vdso"}}})
	assert.Regexp(t, `mine +6.13.1 .* /linux +all but vdso +only by another version`, out.String())
}

func TestVirtualGivesAProgramItsFlagsAndReturnsItsStatus(t *testing.T) {
	k := guesttest.Kernel(t)
	status, stdout, stderr := call(t.Context(), "virtual", "--kernel", k.Path, "sh", "-c", `echo "$@"; exit 9`, "sh", "--seed", "-h")
	assert.Equal(t, 9, status)
	assert.Equal(t, "--seed -h\n", stdout)
	assert.Empty(t, stderr)

	_, stdout, _ = call(t.Context(), "kernel", "list")
	assert.Regexp(t, k.Name+" .* all +by default", stdout)
	_, stdout, stderr = call(t.Context(), "kernel", "build")
	assert.Equal(t, k.Name+"\n", stdout+stderr)
}

func TestARunInTheGuestRepeatsExactly(t *testing.T) {
	guesttest.Kernel(t)
	self, err := os.Executable()
	require.NoError(t, err)
	t.Setenv(asCommand, "1")
	t.Chdir(t.TempDir())
	flows := func(seed string) string {
		status, stdout, stderr := call(t.Context(), "virtual", "--seed", seed, self, "run", "--seed", seed, "--out", "out",
			"--duration", "1s", "--loss", "1%", "--flow", "vegas", "--flow", "bbr", "--switch", "kernel", "--queue", "fq_codel")
		require.Equal(t, exitValid, status, stdout+stderr)
		paths, err := filepath.Glob("out/*/flows.csv")
		require.NoError(t, err)
		require.Len(t, paths, 1)
		text, err := os.ReadFile(paths[0])
		require.NoError(t, err)
		require.NoError(t, os.RemoveAll("out"))
		return string(text)
	}
	first := flows("1")
	assert.Equal(t, first, flows("1"))
	assert.NotEqual(t, first, flows("2"))
}
