package kernels

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func writeTree(t *testing.T, files map[string]string) string {
	folder := t.TempDir()
	for name, text := range files {
		path := filepath.Join(folder, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(text), 0o755))
	}
	return folder
}

func TestAnEditIsMadeWhollyOrReported(t *testing.T) {
	tree, err := os.OpenRoot(writeTree(t, map[string]string{"a/b.c": "void f(int x);\nvoid f(int x)\n{\n\tg();\n}\n"}))
	require.NoError(t, err)
	defer tree.Close()
	var warnings []string
	applied, err := applyEdits(tree, []edit{
		{name: "fits", changes: []change{hooked("a/b.c", "h.h"), atStart("a/b.c", "f", "hook();")}},
		{name: "half", without: "it is slow", changes: []change{{"a/b.c", "g", "h"}, {"a/b.c", "absent", ""}}},
		{name: "later", needs: "half", without: "it is late", changes: []change{{"a/b.c", "g", "i"}}},
		{name: "moved", without: "it is odd", changes: []change{{"c.c", "g", ""}}},
	}, func(text string) { warnings = append(warnings, text) })
	require.NoError(t, err)
	assert.Equal(t, []string{"fits"}, applied)
	assert.Equal(t, []string{
		"the edit half does not apply: nothing in a/b.c matches `absent`. Without it, it is slow",
		"the edit later does not apply: it needs the edit half. Without it, it is late",
		"the edit moved does not apply: the source has no readable c.c. Without it, it is odd",
	}, warnings)
	text, err := tree.ReadFile("a/b.c")
	require.NoError(t, err)
	assert.Equal(t, "#include \"../fairbed/h.h\"\nvoid f(int x);\nvoid f(int x)\n{\n\thook();\n\tg();\n}\n", string(text))

	_, err = applyEdits(tree, []edit{{name: "vital", changes: []change{{"c.c", "g", ""}}}}, nil)
	assert.ErrorContains(t, err, "making the edit vital")
}

func TestEveryAlgorithmOfTheSourceIsWanted(t *testing.T) {
	wanted, err := wantedOptions(fstest.MapFS{
		"net/ipv4/Kconfig":  {Data: []byte("config TCP_CONG_MINE\nconfig TCP_OTHER\n")},
		"net/sched/Kconfig": {Data: []byte("config NET_SCH_MINE\n")},
	})
	require.NoError(t, err)
	assert.Subset(t, wanted, []string{"CONFIG_TCP_CONG_MINE=y", "CONFIG_NET_SCH_MINE=y", "CONFIG_VETH=y"})
	assert.NotContains(t, wanted, "CONFIG_TCP_OTHER=y")
}

func TestAnOptionThatIsLeftOutIsReported(t *testing.T) {
	var warning string
	assert.NoError(t, checkOptions("CONFIG_A=y\n", []string{"CONFIG_A=y", "CONFIG_B=y"}, func(text string) { warning += text }))
	assert.Equal(t, "this source does not allow CONFIG_B=y, so the guest is built without it", warning)
	assert.ErrorContains(t, checkOptions("", []string{"CONFIG_HOSTFS=y"}, nil), "CONFIG_HOSTFS=y, which the guest needs")
}

func TestOtherMachinesAreRefusedByName(t *testing.T) {
	assert.NoError(t, supported("linux", "amd64"))
	assert.ErrorContains(t, supported("linux", "arm64"), "this is linux/arm64")
	assert.ErrorIs(t, supported("darwin", "amd64"), errors.ErrUnsupported)
}
