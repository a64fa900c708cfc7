package docker_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/linux/docker"
	"github.com/fairbed/fairbed/internal/linux/docker/dockertest"
)

const patience = time.Minute

func start(t *testing.T, engine *docker.Engine, name string) *docker.Container {
	image, err := engine.Image(t.Context(), name)
	require.NoError(t, err)
	c, err := engine.Start(t.Context(), docker.Spec{
		Image: image, Hostname: "h1", Env: []string{"A=1"},
		Hosts: map[string]netip.Addr{"r1": netip.MustParseAddr("10.0.0.2"), "no name": netip.MustParseAddr("10.0.0.3")},
	})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, c.Close()) })
	return c
}

func listed(t *testing.T, engine *docker.Engine, name string) bool {
	owned, err := engine.List(t.Context())
	assert.NoError(t, err)
	return slices.ContainsFunc(owned, func(o docker.Owned) bool { return o.Name == name })
}

func TestContainer(t *testing.T) {
	engine, ctx := dockertest.Engine(t), t.Context()
	c := start(t, engine, dockertest.Import(t, dockertest.Programs(t, "sh", "cat", "sleep"), `CMD ["never"]`))

	t.Run("streams and status", func(t *testing.T) {
		var stdout, stderr bytes.Buffer
		cmd := exec.Command("sh", "-c", `cat; echo $A$B $PWD >&2; exit 7`)
		cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.Env, cmd.Dir = strings.NewReader("in"), &stdout, &stderr, []string{"B=2"}, "/tmp"
		p, err := c.Start(ctx, cmd)
		require.NoError(t, err)
		assert.Equal(t, &docker.ExitError{Status: 7}, p.Wait())
		assert.Equal(t, "in", stdout.String())
		assert.Equal(t, "12 /tmp\n", stderr.String())
	})
	t.Run("a missing program", func(t *testing.T) {
		_, err := c.Run(ctx, "ls")
		assert.ErrorContains(t, err, "executable file not found")
	})
	t.Run("files", func(t *testing.T) {
		require.NoError(t, c.WriteFile(ctx, "/new/a b", []byte("text"), 0o644))
		_, err := c.Run(ctx, "sh", "-c", `cat "/new/a b" /etc/hostname /etc/hosts >/tmp/out`)
		require.NoError(t, err)
		out, err := c.ReadFile(ctx, "/tmp/out")
		require.NoError(t, err)
		assert.Regexp(t, `(?s)^texth1\n.*10\.0\.0\.2\s+r1\n`, string(out))
		_, err = c.ReadFile(ctx, "/tmp/none")
		assert.ErrorIs(t, err, fs.ErrNotExist)
	})
	t.Run("signals", func(t *testing.T) {
		running, cancel := context.WithCancel(ctx)
		defer cancel()
		cancelled, err := c.Start(running, exec.Command("sh", "-c", "sleep 600 & sleep 600"))
		require.NoError(t, err)
		signalled, err := c.Start(ctx, exec.Command("sleep", "600"))
		require.NoError(t, err)
		cancel()
		assert.ErrorIs(t, cancelled.Wait(), context.Canceled)
		require.NoError(t, signalled.Signal(syscall.SIGKILL))
		assert.Equal(t, &docker.ExitError{Status: 128 + 9}, signalled.Wait())
		parent, err := c.Start(ctx, exec.Command("sh", "-c", "sleep 600 >/dev/null 2>&1 &"))
		require.NoError(t, err)
		require.NoError(t, parent.Wait())
		parent.SignalGroup(syscall.SIGKILL)
		// Only the holder and the shell that looks are left: no child, and no zombie.
		assert.Eventually(t, func() bool {
			out, _ := c.Run(ctx, "sh", "-c", "echo /proc/[0-9]*")
			return len(strings.Fields(string(out))) == 2
		}, patience, 10*time.Millisecond)
	})
	t.Run("a group outside is spared", func(t *testing.T) {
		leader, member := exec.Command("sleep", "600"), exec.Command("sleep", "600")
		leader.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		require.NoError(t, leader.Start())
		member.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: leader.Process.Pid}
		err := member.Start()
		assert.NoError(t, leader.Process.Kill())
		assert.Error(t, leader.Wait())
		require.NoError(t, err)
		assert.ErrorIs(t, docker.Signal(c, leader.Process.Pid, syscall.SIGKILL, true), os.ErrProcessDone)
		assert.NoError(t, member.Process.Signal(syscall.SIGTERM))
		assert.EqualError(t, member.Wait(), "signal: terminated")
	})
	t.Run("network", func(t *testing.T) {
		ns, err := c.Net()
		require.NoError(t, err)
		defer ns.Close()
		var l net.Listener
		require.NoError(t, ns.Do(func() (err error) { l, err = net.Listen("tcp4", "127.0.0.1:4660"); return err }))
		defer l.Close()
		out, err := c.Run(ctx, "cat", "/proc/net/tcp", "/proc/net/route")
		require.NoError(t, err)
		assert.Contains(t, string(out), "0100007F:1234")
		assert.NotContains(t, string(out), "eth0")
	})
	t.Run("close", func(t *testing.T) {
		p, err := c.Start(ctx, exec.Command("sleep", "600"))
		require.NoError(t, err)
		require.True(t, listed(t, engine, c.Name()))
		require.NoError(t, c.Close())
		assert.Error(t, p.Wait())
		assert.False(t, listed(t, engine, c.Name()))
	})
}

func TestContainerGoesWhenItsOwnerIsKilled(t *testing.T) {
	const variable = "FAIRBED_TEST_IMAGE"
	engine := dockertest.Engine(t)
	if image := os.Getenv(variable); image != "" {
		fmt.Println(start(t, engine, image).Name())
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), variable+"="+dockertest.Import(t, nil))
	stdin, err := cmd.StdinPipe()
	require.NoError(t, err)
	defer stdin.Close()
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	name := strings.TrimSpace(line)
	assert.True(t, listed(t, engine, name), line)
	require.NoError(t, cmd.Process.Kill())
	require.Error(t, cmd.Wait())
	assert.Eventually(t, func() bool { return !listed(t, engine, name) }, patience, 20*time.Millisecond)
}

func TestMissingImage(t *testing.T) {
	engine := dockertest.Engine(t)
	_, err := engine.Image(t.Context(), "fairbed-test:missing")
	require.ErrorIs(t, err, docker.ErrNoImage)
	assert.ErrorContains(t, err, "docker pull")
	assert.Regexp(t, "(?i)no such image", err.Error())
	_, err = engine.Image(t.Context(), "two words")
	assert.ErrorContains(t, err, "no name of an image")
}

func TestMissingEngine(t *testing.T) {
	socket := filepath.Join(t.TempDir(), "s")
	t.Setenv("DOCKER_HOST", "unix://"+socket)
	_, err := docker.Connect(t.Context())
	require.ErrorIs(t, err, docker.ErrNoEngine)
	assert.ErrorContains(t, err, socket)
}

func TestCleanRemovesOnlyWhatTheDeadOwn(t *testing.T) {
	engine := dockertest.Engine(t)
	image, err := engine.Image(t.Context(), dockertest.Import(t, nil))
	require.NoError(t, err)
	const owner = "fairbed.owner"
	die := func(l map[string]string) { l[owner] = strings.Replace(l[owner], `"started":"`, `"started":"1`, 1) }
	dead := engine.Leave(t, image, die)
	others := map[string]string{
		"alive":     engine.Leave(t, image, func(map[string]string) {}),
		"elsewhere": engine.Leave(t, image, func(l map[string]string) { die(l); l[owner] = strings.Replace(l[owner], "pid:[", "pid:[1", 1) }),
		"inherited": engine.Leave(t, image, func(l map[string]string) { die(l); l["fairbed.name"] = dead }),
		"garbled":   engine.Leave(t, image, func(l map[string]string) { l[owner] = "{" }),
		"no labels": engine.Leave(t, image, func(l map[string]string) { clear(l) }),
	}
	owned, err := engine.List(t.Context())
	require.NoError(t, err)
	ours := append(slices.Collect(maps.Values(others)), dead)
	owned = slices.DeleteFunc(owned, func(o docker.Owned) bool { return !slices.Contains(ours, o.Name) })

	removed, kept, err := docker.CleanAmong(engine, t.Context(), owned)
	require.NoError(t, err)
	assert.Equal(t, []docker.Owned{{Name: dead, PID: os.Getpid(), Fate: docker.Dead}}, removed)
	assert.Len(t, kept, 2)
	assert.False(t, engine.Exists(t, dead))
	for kind, name := range others {
		assert.True(t, engine.Exists(t, name), kind)
	}
}
