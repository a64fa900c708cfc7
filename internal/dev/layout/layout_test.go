// Package layout holds the tests that keep the code to the layout in docs/architecture.md.
package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/fairbed/fairbed/"

// floors are from the lowest up. An import stays on its floor or goes down.
var floors = [][]string{
	{"units", "internal/base"},
	{"internal/linux"},
	{"results", "internal/stats", "internal/draw"},
	{"topologies", "hosts", "switches", "internal/model"},
	{"internal/live"},
	{"testbed"},
	{"experiments", "internal/paper", "internal/scenario"},
	{"cmd", "command", "internal/dev", "examples", "test"},
}

func under(dir, folder string) bool { return strings.HasPrefix(dir+"/", folder+"/") }

func floorOf(dir string) int {
	return slices.IndexFunc(floors, func(folders []string) bool {
		return slices.ContainsFunc(folders, func(folder string) bool { return under(dir, folder) })
	})
}

// imports returns each package's imports within the module, on all platforms and without tests.
func imports(t *testing.T) map[string][]string {
	root, all := os.DirFS("../../.."), map[string][]string{}
	require.NoError(t, fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || entry.Name()[0] == '.' || slices.Contains([]string{"vendor", "runs", "dist"}, name)):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(root, name)
		require.NoError(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		require.NoError(t, err)
		list := all[path.Dir(name)]
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				list = append(list, imported)
			}
		}
		all[path.Dir(name)] = list
		return nil
	}))
	require.Contains(t, all["cmd/fairbed"], "command")
	return all
}

func TestNoImportGoesUpAFloor(t *testing.T) {
	for dir, list := range imports(t) {
		assert.GreaterOrEqual(t, floorOf(dir), 0, "%s is on no floor", dir)
		for _, imported := range list {
			assert.LessOrEqual(t, floorOf(imported), floorOf(dir), "%s imports %s", dir, imported)
			assert.False(t, under(imported, "internal/dev") && !under(dir, "internal/dev"), "%s links %s into the product", dir, imported)
		}
	}
}

func TestTheManualShowsEveryFolder(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/architecture.md")
	require.NoError(t, err)
	_, tree, _ := strings.Cut(string(manual), "## The tree\n\n```\n")
	tree, _, _ = strings.Cut(tree, "```")

	// Each line starts with folders, which are within the nearest line above that is indented less.
	var shown, parents []string
	for line := range strings.Lines(tree) {
		folders := strings.TrimLeft(line, " ")
		parents = parents[:(len(line)-len(folders))/2]
		folders, _, _ = strings.Cut(folders, "  ")
		for folder := range strings.FieldsSeq(folders) {
			shown = append(shown, path.Join(path.Join(parents...), folder))
			assert.DirExists(t, "../../../"+shown[len(shown)-1])
		}
		parents = append(parents, strings.Fields(folders)[0])
	}
	for dir := range imports(t) {
		// These have too many folders for a line each.
		summed := slices.ContainsFunc([]string{"experiments", "examples", "test", "switches/queue", "switches/bmv2", "switches/tofino"}, func(folder string) bool {
			return under(dir, folder)
		})
		assert.True(t, summed || slices.Contains(shown, dir), "the tree in docs/architecture.md lacks %s", dir)
	}
}
