package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/dev/compat"
)

const released = `package p
const Limit = 10
type Rate float64
type base struct{ Seed int }
type Config struct {
	base
	Tax float64
	Progress func(done int)
}
func (Config) Name() string { return "" }
type Discipline interface{ Len() int }
type Port interface{ sealed(); Now() int }
func Run(c Config, more ...Rate) error { return nil }
func Vary[T any](values ...T) {}
`

func linesOf(t *testing.T, source string) ([]string, error) {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "p.go", source, 0)
	require.NoError(t, err)
	pkg, err := new(types.Config).Check("m/p", files, []*ast.File{file}, nil)
	require.NoError(t, err)
	return describe("m", pkg)
}

// judge records the lines before a change, and says what those after it are to that record.
func judge(t *testing.T, before, after []string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "record.txt")
	require.Error(t, compat.Check(path, before, false), "a missing record is no empty one")
	require.NoError(t, compat.Check(path, before, true))
	recorded, err := os.ReadFile(path)
	require.NoError(t, err)

	fault, refusal := compat.Check(path, after, false), compat.Check(path, after, true)
	now, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Subset(t, strings.Split(string(now), "\n"), strings.Split(string(recorded), "\n"), "adding removes nothing")
	switch {
	case fault == nil:
		return "the same"
	case refusal != nil:
		assert.ErrorContains(t, fault, "breaks")
		assert.Equal(t, recorded, now)
		return "a break"
	}
	assert.ErrorContains(t, fault, "make api")
	assert.NoError(t, compat.Check(path, after, false))
	return "an addition"
}

func TestChangesOfGo(t *testing.T) {
	before, err := linesOf(t, released)
	require.NoError(t, err)
	for _, c := range []struct{ old, new, is string }{
		{"Run(c Config", "Run(config Config", "the same"},
		{"func(done int)", "func(n int)", "the same"},
		{"Tax float64", "Tax float64; secret int", "the same"},

		{"Tax float64", "Tax float64; Slots int", "an addition"},
		{"type Rate", "func New() {}\ntype Rate", "an addition"},
		{"Now() int", "Now() int; Later() int", "an addition"},

		{"package p", "package q", "a break"},
		{"func Run", "func run", "a break"},
		{"...Rate", "[]Rate", "a break"},
		{"error { return nil }", "{}", "a break"},
		{"Limit = 10", "Limit = 11", "a break"},
		{"Limit = 10", "Limit Rate = 10", "a break"},
		{"Rate float64", "Rate int64", "a break"},
		{"Tax float64", "Tax *float64", "a break"},
		{"Seed int", "seed int", "a break"},
		{"Seed int }\ntype Config struct {\n\tbase\n\tTax float64", "Seed int; Tax float64 }\ntype Config struct {\n\tbase", "a break"},
		{"(Config) Name", "(*Config) Name", "a break"},
		{"Len() int", "Len() int; Size() int", "a break"},
		{"Len() int", "Len() int; sealed()", "a break"},
		{"Now() int", "Now() int64", "a break"},
		{"[T any]", "[T comparable]", "a break"},
	} {
		require.Contains(t, released, c.old)
		after, err := linesOf(t, strings.Replace(released, c.old, c.new, 1))
		require.NoError(t, err)
		assert.Equal(t, c.is, judge(t, before, after), "%q for %q", c.new, c.old)
	}
}

func TestAStructStaysComparable(t *testing.T) {
	before, err := linesOf(t, "package p; type Key struct{ N int }")
	require.NoError(t, err)
	after, err := linesOf(t, "package p; type Key struct{ N int; list []int }")
	require.NoError(t, err)
	assert.Equal(t, "a break", judge(t, before, after))
}

func TestATypeThatUsersCannotNameIsRefused(t *testing.T) {
	_, err := linesOf(t, released+"func Base() *base { return nil }")
	assert.ErrorContains(t, err, "p.Base: func() *<internal>")
}

func TestChangesOfKeys(t *testing.T) {
	type file[T any] struct {
		Flows []T `opt:"flows"`
	}
	type flow struct {
		N int `opt:"n" alias:"count"`
	}
	type longer struct {
		flow
		ECN bool `opt:"ecn"`
	}
	type renamed struct {
		N int `opt:"number" alias:"count"`
	}
	type retyped struct {
		N string `opt:"n" alias:"count"`
	}
	type unaliased struct {
		N int `opt:"n"`
	}
	before := compat.Keys("", "opt", reflect.TypeFor[file[flow]]())
	for after, is := range map[reflect.Type]string{
		reflect.TypeFor[file[*flow]]():     "the same",
		reflect.TypeFor[file[longer]]():    "an addition",
		reflect.TypeFor[file[renamed]]():   "a break",
		reflect.TypeFor[file[retyped]]():   "a break",
		reflect.TypeFor[file[unaliased]](): "a break",
	} {
		assert.Equal(t, is, judge(t, before, compat.Keys("", "opt", after)), "%v", after)
	}
	unset := compat.Unset(reflect.ValueOf(file[longer]{Flows: []longer{{}, {flow: flow{N: 1}}}}))
	assert.Equal(t, []string{"main.longer.ECN"}, unset)
}
