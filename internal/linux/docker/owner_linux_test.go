package docker

import (
	"os/exec"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFate(t *testing.T) {
	me := self()
	me.Machine = "here"
	require.NotEmpty(t, me.Started)
	ended := exec.Command("true")
	require.NoError(t, ended.Run())

	for name, c := range map[string]struct {
		edit    func(*owner)
		running bool
		want    Fate
	}{
		"this process":          {func(*owner) {}, true, Alive},
		"an ended process":      {func(o *owner) { o.PID, o.Started = ended.Process.Pid, "1" }, true, Dead},
		"a reused number":       {func(o *owner) { o.Started += "0" }, true, Dead},
		"another PID namespace": {func(o *owner) { o.PID, o.View = ended.Process.Pid, "pid:[1]" }, false, Unknown},
		"before a reboot":       {func(o *owner) { o.Boot = "earlier" }, false, Dead},
		"a twin machine":        {func(o *owner) { o.Boot = "other" }, true, Unknown},
		"another machine":       {func(o *owner) { o.Boot, o.Machine = "other", "there" }, false, Unknown},
		"no start time":         {func(o *owner) { o.Started = "" }, false, Unknown},
		"no number":             {func(o *owner) { o.PID = 0 }, false, Unknown},
		"an empty label":        {func(o *owner) { *o = owner{} }, false, Unknown},
	} {
		o := me
		c.edit(&o)
		assert.Equal(t, c.want, o.fate(me, c.running), name)
	}
	me.Machine = ""
	assert.Equal(t, Unknown, owner{Boot: "other", PID: 1}.fate(me, false), "two machines with no id")
}

func TestAnOwnerThatNobodyWaitsForIsDead(t *testing.T) {
	cmd := exec.Command("true")
	require.NoError(t, cmd.Start())
	o := self()
	o.PID = cmd.Process.Pid
	o.Started, _ = started(o.PID)
	assert.Eventually(t, func() bool { return o.fate(self(), true) == Dead }, time.Minute, time.Millisecond)
	require.NoError(t, cmd.Wait())
}

// A program's name can't pass for the fields after it.
func FuzzStat(f *testing.F) {
	const after = ") Z 1 7 7 0 -1 4194560 1 0 0 0 0 0 0 0 20 0 1 0 4242 0 0\n"
	f.Add("a) S 1\n(")
	f.Add(after)
	f.Fuzz(func(t *testing.T, name string) {
		ticks, exited := parseStat("7 (" + name + after)
		require.True(t, ticks == "4242" && exited)
		ticks, _ = parseStat(name)
		require.Contains(t, name, ticks)
	})
}
