package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTolerances(t *testing.T) {
	for name, c := range map[string]struct {
		linux, bpf figures
		agrees     bool
	}{
		"at both limits":           {figures{50, 100}, figures{60, 80}, true},
		"too small a share":        {figures{50, 100}, figures{39, 100}, false},
		"too long a queue":         {figures{50, 100}, figures{50, 121}, false},
		"a short queue, within 2":  {figures{99, 1}, figures{99, 3}, true},
		"a short queue, beyond it": {figures{99, 1}, figures{99, 3.5}, false},
	} {
		assert.Equal(t, c.agrees, row{linux: []figures{c.linux}, bpf: []figures{c.bpf}}.agrees(), name)
	}
	assert.False(t, row{}.agrees(), "no runs are no agreement")
}

func TestTableGivesMeansAndTheWidestGap(t *testing.T) {
	text := table([]row{{"bic", setting{name: "cubic"}, []figures{{40, 10}, {60, 20}}, []figures{{70, 10}, {60, 30}}}})
	assert.Contains(t, text, "| bic | cubic | 50.0% | 65.0% | 30.0 | 15.0 ms | 20.0 ms | **no** |\n")
}

func TestEveryObjectIsCompared(t *testing.T) {
	objects, err := filepath.Glob("../../../internal/linux/tcpcc/bpf/*.o")
	require.NoError(t, err)
	for i, path := range objects {
		objects[i] = strings.TrimSuffix(filepath.Base(path), ".o")
	}
	assert.ElementsMatch(t, objects, algorithms)
}
