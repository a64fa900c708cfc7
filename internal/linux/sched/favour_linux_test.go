package sched

import (
	"os/exec"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestAProcessIsFavouredUntilTheLastUndo(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	nice := func() int32 {
		attr, err := unix.SchedGetAttr(0, 0)
		require.NoError(t, err)
		return attr.Nice
	}
	before := nice()
	if unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), highestNice) != nil {
		defer FavourProcess()()
		assert.Equal(t, before, nice(), "without the privilege, nothing changes")
		return
	}
	require.NoError(t, unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), int(before)))

	undoFirst, undoSecond := FavourProcess(), FavourProcess()
	ofAChild, err := exec.CommandContext(t.Context(), "nice").Output()
	undoFirst()
	during := nice()
	undoSecond()
	require.NoError(t, err)
	assert.Equal(t, "0\n", string(ofAChild))
	assert.EqualValues(t, highestNice, during)
	assert.Equal(t, before, nice())
}
