package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// This needs no compiler. "compile -check" goes further, and compares the code.
func TestObjectsWereBuiltFromTodaysSources(t *testing.T) {
	sources, err := filepath.Glob("../bpf/*.c")
	require.NoError(t, err)
	objects, err := filepath.Glob("../bpf/*.o")
	require.NoError(t, err)
	require.NotEmpty(t, sources)
	require.Len(t, objects, len(sources))
	for _, source := range sources {
		sum, err := digest(source)
		require.NoError(t, err)
		object, err := os.ReadFile(objectPath(source))
		require.NoError(t, err)
		assert.True(t, bytes.Contains(object, []byte(sum)), "%s or a header has changed; run go generate", source)
	}
}
