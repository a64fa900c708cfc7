package namespace

import (
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAGroupEndsWithItsLastMember(t *testing.T) {
	start := func(group int) *exec.Cmd {
		cmd := exec.Command("sleep", "600")
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
		require.NoError(t, cmd.Start())
		t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
		return cmd
	}
	leader := start(0)
	group := leader.Process.Pid
	member := start(group)
	assert.ElementsMatch(t, []int{group, member.Process.Pid}, GroupMembers(group))

	require.NoError(t, leader.Process.Kill())
	require.Error(t, leader.Wait())
	assert.False(t, GroupEndsBy(group, time.Now()))

	// Nobody waits for the member, so it stays in the group as a zombie.
	require.NoError(t, member.Process.Kill())
	assert.True(t, GroupEndsBy(group, time.Now().Add(time.Minute)))
	assert.True(t, GroupEndsBy(group, time.Time{}), "a group that has ended is not late")
}
