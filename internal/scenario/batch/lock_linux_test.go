package batch

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNoRunHasTwoProcesses(t *testing.T) {
	p, dir := planOf(t, 4), t.TempDir()
	open := func(o Options) *Batch {
		b, err := Open(dir, p, o)
		require.NoError(t, err)
		return b
	}
	refused := func(o Options) {
		_, err := Open(dir, p, o)
		assert.ErrorContains(t, err, "another process is running the sweep")
	}
	alone := open(Options{Shard: Shard{1, 2}})
	refused(Options{Shard: Shard{2, 2}})
	require.NoError(t, alone.Close())

	leader := open(Options{Role: Leader})
	for i := range 2 {
		defer open(Options{Role: Worker, Shard: Shard{i + 1, 2}}).Close()
	}
	refused(Options{Role: Worker, Shard: Shard{1, 3}})
	require.NoError(t, leader.Close())
	refused(Options{}) // the workers have outlived their leader
}
