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
		assert.ErrorContains(t, err, "another process is running in")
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

func TestAHoldAndABatchKeepEachOtherOut(t *testing.T) {
	p, dir := planOf(t, 1), t.TempDir()
	release, err := Hold(dir)
	require.NoError(t, err)
	_, err = Hold(dir)
	assert.ErrorContains(t, err, "another process is running in")
	_, err = Open(dir, p, Options{})
	assert.ErrorContains(t, err, "another process is running in")

	late, err := openLock(dir)
	require.NoError(t, err)
	defer late.Close()
	release()
	assert.NoFileExists(t, late.Name())
	assert.ErrorIs(t, lockFolder(late), errLocked, "a lock on the removed file would keep nobody out")

	b, err := Open(dir, p, Options{})
	require.NoError(t, err)
	defer b.Close()
	_, err = Hold(dir)
	assert.ErrorContains(t, err, "another process is running in")
}
