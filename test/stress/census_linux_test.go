//go:build stress

package stress

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cilium/ebpf"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
)

// A census counts what a killed run could leave on the machine.
type census struct {
	// Links are the virtual ones of all namespaces. Sysfs shows only this namespace's, but a
	// folder's link count has them all. Each namespace has a loopback for as long as it exists,
	// so this also counts one that has no name, descriptor or process.
	Links int
	// Processes are this one's living children. It adopts all orphans among its descendants.
	Processes int
	Mounts    int
	// Algorithms are those registered with TCP, and Maps all of BPF, which hold them.
	Algorithms, Maps int
	// Files are those in the runs' temporary folder.
	Files int
}

func adoptOrphans(t *testing.T) {
	t.Helper()
	require.NoError(t, unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0))
	t.Cleanup(func() { assert.NoError(t, unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0)) })
}

// count reaps the children that have ended, so nothing else may be waiting for one.
func (l lab) count(t *testing.T) (c census) {
	t.Helper()
	var links unix.Stat_t
	require.NoError(t, unix.Stat("/sys/devices/virtual/net", &links))
	c.Links = int(links.Nlink) - 2

	for pid := 1; pid > 0; {
		pid, _ = unix.Wait4(-1, nil, unix.WNOHANG|unix.WALL, nil)
	}
	c.Processes = len(childrenOf(os.Getpid()))

	mounts, err := os.ReadFile("/proc/self/mountinfo")
	require.NoError(t, err)
	c.Mounts = bytes.Count(mounts, []byte("\n"))

	algorithms, err := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control")
	require.NoError(t, err)
	c.Algorithms = len(bytes.Fields(algorithms))
	for id, err := ebpf.MapGetNextID(0); !errors.Is(err, os.ErrNotExist); id, err = ebpf.MapGetNextID(id) {
		require.NoError(t, err)
		c.Maps++
	}

	files, err := os.ReadDir(l.temp)
	require.NoError(t, err)
	c.Files = len(files)
	return c
}

func childrenOf(parent int) (pids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, path := range paths {
		if status, _ := os.ReadFile(path); bytes.Contains(status, fmt.Appendf(nil, "\nPPid:\t%d\n", parent)) {
			pid, _ := strconv.Atoi(strings.Split(path, "/")[2])
			pids = append(pids, pid)
		}
	}
	return pids
}

// steady returns the census once what earlier programs left has gone, which could else hide
// a leak by going.
func (l lab) steady(t *testing.T) census {
	t.Helper()
	visible, err := os.ReadDir("/sys/devices/virtual/net")
	require.NoError(t, err)
	var last census
	var since time.Time
	require.True(t, await(time.Minute, 50*ms, func() bool {
		if now := l.count(t); now != last {
			last, since = now, time.Now()
		}
		return time.Since(since) > 10*time.Second || last.Links == len(visible) && time.Since(since) > time.Second
	}), "the machine isn't idle")
	t.Logf("before: %+v, and %d of the links are in this namespace", last, len(visible))
	return last
}

// requireAsBefore gives the kernel time, and returns how much it took.
func (l lab) requireAsBefore(t *testing.T, before census) time.Duration {
	t.Helper()
	began := time.Now()
	var now census
	await(30*time.Second, 20*ms, func() bool { now = l.count(t); return now == before })
	require.Equal(t, before, now)
	return time.Since(began)
}

func TestTheCensusSeesEachKindOfLeak(t *testing.T) {
	l := newLab(t)
	adoptOrphans(t)
	before := l.steady(t)
	sees := func(what string, more func(*census), undo func() error) {
		t.Helper()
		want := before
		more(&want)
		time.Sleep(300 * ms) // for whatever is only on its way out
		assert.Equal(t, want, l.count(t), what)
		require.NoError(t, undo(), what)
		l.requireAsBefore(t, before)
	}

	ns, err := namespace.New()
	require.NoError(t, err)
	var socket net.PacketConn
	require.NoError(t, ns.Do(func() (err error) { socket, err = net.ListenPacket("udp4", ":0"); return err }))
	require.NoError(t, ns.Close())
	sees("a namespace that only a socket holds", func(c *census) { c.Links++ }, socket.Close)

	ns, err = namespace.New()
	require.NoError(t, err)
	require.NoError(t, ns.Do(func() error { return netlink.LinkAdd(&netlink.Bridge{LinkAttrs: netlink.LinkAttrs{Name: "leak"}}) }))
	sees("a link in a namespace", func(c *census) { c.Links += 2 }, ns.Close)

	output, err := exec.Command("sh", "-c", "env -i setsid sleep 30 >/dev/null 2>&1 & echo $!").Output()
	require.NoError(t, err)
	daemon, err := strconv.Atoi(strings.TrimSpace(string(output)))
	require.NoError(t, err)
	sees("a daemon", func(c *census) { c.Processes++ }, func() error { return unix.Kill(daemon, unix.SIGKILL) })

	point := t.TempDir()
	require.NoError(t, unix.Mount("tmpfs", point, "tmpfs", 0, "size=4k"))
	sees("a mount", func(c *census) { c.Mounts++ }, func() error { return unix.Unmount(point, 0) })

	file := filepath.Join(l.temp, "leak")
	require.NoError(t, os.WriteFile(file, nil, 0o666))
	sees("a file", func(c *census) { c.Files++ }, func() error { return os.Remove(file) })

	vegas, err := tcpcc.Acquire(tcpcc.Request{Name: "vegas", Implementation: tcpcc.BPF})
	require.NoError(t, err)
	maps := l.count(t).Maps
	assert.Greater(t, maps, before.Maps)
	sees("an algorithm", func(c *census) { c.Algorithms++; c.Maps = max(l.count(t).Maps, before.Maps+1) }, vegas.Close)
}
