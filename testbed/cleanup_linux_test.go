package testbed_test

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

// marked returns the processes that have mark in their environment.
func marked(mark string) (found []string) {
	paths, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range paths {
		if environ, _ := os.ReadFile(path); bytes.Contains(environ, []byte(mark)) {
			found = append(found, path)
		}
	}
	return found
}

// links counts the targets of the symbolic links that match a pattern.
func links(pattern string) map[string]int {
	targets := map[string]int{}
	paths, _ := filepath.Glob(pattern)
	for _, path := range paths {
		if target, err := os.Readlink(path); err == nil {
			targets[target]++
		}
	}
	return targets
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * ms) {
		require.True(t, time.Now().Before(deadline), what)
	}
}

const daemon = "setsid sleep 600 & sleep 600"

func TestAChildOutlivesThreadsAndDiesWithTheTestbed(t *testing.T) {
	t.Parallel()
	tb := testbedtest.Start(t, slow)
	h, mark := tb.Host("h1"), rand.Text()
	cmd := exec.Command("sh", "-c", daemon)
	cmd.Env = append(os.Environ(), "MARK="+mark)
	process, err := h.Start(t.Context(), cmd)
	require.NoError(t, err)
	eventually(t, "it starts its children", func() bool { return len(marked(mark)) >= 2 })
	for range 1000 {
		var entry sync.WaitGroup
		entry.Go(func() {
			runtime.LockOSThread() // never unlocked, so the thread ends
			assert.NoError(t, (*node.Node)(h).Do(func() error { return nil }))
		})
		entry.Wait()
	}
	// A process that is in the middle of an exec shows no environment.
	eventually(t, "they live on", func() bool { return len(marked(mark)) >= 2 })

	require.NoError(t, tb.Close())
	assert.ErrorContains(t, process.Wait(), "killed")
	assert.Empty(t, marked(mark))
}

// Links come and go in the other cycles while each one sets up.
func TestParallelCyclesLeaveThreadsAndDescriptorsAsTheyWere(t *testing.T) {
	testbedtest.Require(t)
	cycle := func(i int) {
		tb, err := testbed.Start(t.Context(), slow, testbed.Options{})
		if !assert.NoError(t, err) {
			return
		}
		defer func() { assert.NoError(t, tb.Close()) }()
		switch h := tb.Hosts()[0]; i % 10 {
		case 0:
			_, err = tb.Run(t.Context(), traffic(200*ms, hosts.TCP("cubic", 1), hosts.UDP(mbps, 1)), testbed.RunOptions{})
		case 1:
			_, err = h.Run(t.Context(), "true")
		case 2, 3, 4:
			assert.Panics(t, func() { _ = (*node.Node)(h).Do(func() error { panic("inside a host") }) })
		}
		assert.NoError(t, err)
	}
	cycle(0) // makes what the process keeps for good
	home, err := os.Readlink("/proc/thread-self/ns/net")
	require.NoError(t, err)
	descriptors := func() int { open, _ := os.ReadDir("/proc/self/fd"); return len(open) }
	before, goroutines := descriptors(), runtime.NumGoroutine()

	var cycles sync.WaitGroup
	for i := range 100 {
		cycles.Go(func() { cycle(i) })
	}
	cycles.Wait()
	eventually(t, "the goroutines end", func() bool { return runtime.NumGoroutine() <= goroutines })
	assert.LessOrEqual(t, descriptors(), before)
	threads := links("/proc/self/task/*/ns/net")
	assert.Len(t, threads, 1)
	assert.Contains(t, threads, home)
}

const victimVariable = "FAIRBED_TEST_VICTIM"

// victim builds testbeds and runs traffic and programs in them until it is killed.
func victim(t *testing.T) {
	fmt.Println("started")
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		tb, tr := start(t, slow, traffic(100*ms, hosts.TCP("cubic", 4)))
		_, err := tb.Host("h1").Start(t.Context(), exec.Command("sh", "-c", daemon))
		require.NoError(t, err)
		_, err = tb.Testbed.Run(t.Context(), tr, testbed.RunOptions{})
		require.NoError(t, err)
		require.NoError(t, tb.Close())
	}
}

// tether puts one end of a veth pair in each namespace that a process holds, and the
// other in observer, where it stays for as long as that namespace does.
func tether(t *testing.T, observer *namespace.Net, pid int) (tethered int) {
	t.Helper()
	home, _ := os.Readlink("/proc/thread-self/ns/net")
	paths, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for i, path := range paths {
		target, _ := os.Readlink(path)
		if !strings.HasPrefix(target, "net:") || target == home {
			continue
		}
		ns, err := os.Open(path)
		if err != nil { // closed before the process had stopped
			continue
		}
		// Its number may have gone to the home namespace meanwhile, where a tether would stay for good.
		if opened, _ := os.Readlink(fmt.Sprint("/proc/self/fd/", ns.Fd())); opened != target {
			ns.Close()
			continue
		}
		veth := netlink.NewVeth(netlink.LinkAttrs{Name: fmt.Sprint("tether", i)})
		veth.PeerName, veth.PeerNamespace = veth.Name, netlink.NsFd(ns.Fd())
		if observer.Do(func() error { return netlink.LinkAdd(veth) }) == nil {
			tethered++
		}
		ns.Close()
	}
	return tethered
}

func TestSIGKILLAtAnyStepLeavesNothingAndHarmsNoOther(t *testing.T) {
	if os.Getenv(victimVariable) != "" {
		victim(t)
		return
	}
	t.Parallel()
	beside := testbedtest.Start(t, slow)
	observer, err := namespace.New()
	require.NoError(t, err)
	defer observer.Close()
	mounts := func() int { text, _ := os.ReadFile("/proc/self/mounts"); return bytes.Count(text, []byte("nsfs")) }
	mountsBefore, mark, tethered := mounts(), rand.Text(), 0

	for delay := ms; delay < 200*ms || tethered == 0; delay *= 2 {
		cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), victimVariable+"="+mark)
		output, err := cmd.StdoutPipe()
		require.NoError(t, err)
		require.NoError(t, cmd.Start())
		_, err = bufio.NewReader(output).ReadString('\n')
		require.NoError(t, err)
		time.Sleep(delay)
		require.NoError(t, cmd.Process.Signal(syscall.SIGSTOP))
		tethered += tether(t, observer, cmd.Process.Pid)
		require.NoError(t, cmd.Process.Kill())
		require.ErrorContains(t, cmd.Wait(), "killed")

		eventually(t, "its processes die", func() bool { return len(marked(mark)) == 0 })
		eventually(t, "its namespaces go", func() bool {
			var left []netlink.Link
			err := observer.Do(func() (err error) { left, err = netlink.LinkList(); return err })
			return err == nil && !strings.Contains(fmt.Sprint(linkNames(left)), "tether")
		})
	}
	assert.LessOrEqual(t, mounts(), mountsBefore)
	res := beside.Measure(traffic(second, hosts.TCP("cubic", 1)))
	assert.Empty(t, res.Flows[0].Error)
	assert.Positive(t, res.Flows[0].Goodput)
}

func linkNames(all []netlink.Link) (names []string) {
	for _, link := range all {
		names = append(names, link.Attrs().Name)
	}
	return names
}
