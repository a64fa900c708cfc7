package tcpcc

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cilium/ebpf"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func kernelList(t *testing.T, which string) []string {
	text, err := os.ReadFile("/proc/sys/net/ipv4/tcp_" + which + "_congestion_control")
	require.NoError(t, err)
	return strings.Fields(string(text))
}

func writeObject(t *testing.T, object []byte) string {
	path := filepath.Join(t.TempDir(), "mine.o")
	require.NoError(t, os.WriteFile(path, object, 0o600))
	return path
}

func scalableObject(t *testing.T) []byte {
	object, embedded := embeddedObject("scalable")
	require.True(t, embedded)
	return object
}

func TestTwoHandlesAreIndependent(t *testing.T) {
	allowed := kernelList(t, "allowed")
	first := acquire(t, Request{Name: "scalable", Implementation: BPF})
	second := acquire(t, Request{Name: "scalable", Implementation: BPF})
	assert.Equal(t, BPF, first.Implementation)
	assert.Subset(t, kernelList(t, "available"), []string{first.KernelName, second.KernelName})
	assert.Equal(t, allowed, kernelList(t, "allowed"))
	assert.NotContains(t, Names(), first.KernelName)

	require.NoError(t, first.Close())
	assert.NotContains(t, kernelList(t, "available"), first.KernelName)
	assert.InDelta(t, 0.875, connect(t, second.KernelName, path{firstWindow: 80}).lose(), 0.001)
}

func TestCheckRegistersNothing(t *testing.T) {
	needRoot(t)
	require.NoError(t, Check(Request{Name: "chek", Object: writeObject(t, scalableObject(t))}))
	assert.NotContains(t, strings.Join(kernelList(t, "available"), " "), "fb_chek_")
}

func TestSIGKILLLeavesNothingRegistered(t *testing.T) {
	const victim = "CONGESTION_TEST_VICTIM"
	if os.Getenv(victim) != "" {
		fmt.Println(acquire(t, Request{Name: "vegas", Implementation: BPF}).KernelName)
		_, _ = io.Copy(io.Discard, os.Stdin) // until it is killed, or its parent is
		return
	}
	needRoot(t)
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), victim+"=1")
	_, err := child.StdinPipe()
	require.NoError(t, err)
	stdout, err := child.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, child.Start())
	line, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	name := strings.TrimSpace(line)
	require.Contains(t, kernelList(t, "available"), name)

	require.NoError(t, child.Process.Kill())
	require.ErrorContains(t, child.Wait(), "killed")
	assert.Eventually(t, func() bool { return !slices.Contains(kernelList(t, "available"), name) }, 10*time.Second, 10*ms)
}

func TestAUsersObjectRunsWhateverItsLabel(t *testing.T) {
	h := acquire(t, Request{Name: "reno", Object: writeObject(t, scalableObject(t))})
	assert.Equal(t, BPF, h.Implementation)
	assert.InDelta(t, 0.875, connect(t, h.KernelName, path{firstWindow: 80}).lose(), 0.001)
}

func TestBadObjectsAreRefused(t *testing.T) {
	needRoot(t)
	good := scalableObject(t)
	edited := func(old, replacement string) []byte {
		return bytes.ReplaceAll(good, []byte(old), []byte(replacement))
	}
	for name, c := range map[string]struct {
		object []byte
		want   string
	}{
		"empty":            {nil, "not a BPF object"},
		"source code":      {[]byte("int main() {}"), "not a BPF object"},
		"cut short":        {good[:len(good)/2], "not a BPF object"},
		"no link section":  {edited(".struct_ops.link", ".struct_ops\x00link"), `SEC(".struct_ops.link")`},
		"another kind":     {edited("tcp_congestion_ops", "tcp_congestion_opz"), "not a tcp_congestion_ops"},
		"no name":          {edited("\x00name\x00", "\x00nome\x00"), "char name[16]"},
		"a closed licence": {edited("Dual MIT/GPL", "Proprietary."), "GPL"},
		"an unknown field": {edited("\x00snd_cwnd\x00", "\x00snd_cwnx\x00"), "verifier"},
	} {
		t.Run(name, func(t *testing.T) {
			err := Check(Request{Name: "mine", Object: writeObject(t, c.object)})
			require.ErrorContains(t, err, c.want)
			assert.ErrorContains(t, err, "mine.o")
			t.Log(err)
		})
	}
}

func TestAnObjectHoldsOneAlgorithm(t *testing.T) {
	spec, err := ebpf.LoadCollectionSpecFromReader(bytes.NewReader(scalableObject(t)))
	require.NoError(t, err)
	spec.Maps["second"] = spec.Maps["scalable"]
	_, err = findOps(spec)
	assert.ErrorContains(t, err, "it has 2 struct_ops")
	clear(spec.Maps)
	_, err = findOps(spec)
	assert.ErrorContains(t, err, "it has 0 struct_ops")
}

func TestWithoutPrivilegeTheErrorSaysSo(t *testing.T) {
	// Capabilities belong to a thread, and this one ends with the test.
	runtime.LockOSThread()
	var none [2]unix.CapUserData
	require.NoError(t, unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]))
	assert.ErrorContains(t, Check(Request{Name: "scalable", Implementation: BPF}), "run as root")
	assert.NoError(t, Check(Request{Name: "cubic"}), "an algorithm off the allowed list is still there")
}

func TestCongestionModules(t *testing.T) {
	assert.Equal(t, []string{"bic", "yeah", "mine"}, congestionModules(`kernel/net/ipv4/tcp_bic.ko:
kernel/net/ipv4/tcp_diag.ko.xz: kernel/net/ipv4/inet_diag.ko.xz
kernel/net/ipv4/tcp_yeah.ko.zst: kernel/net/ipv4/tcp_vegas.ko.zst
kernel/net/mptcp/mptcp_diag.ko:
updates/dkms/tcp_mine.ko:
`))
}

// Only a module that has a line of its own is found, whatever the other lines hold.
func FuzzModules(f *testing.F) {
	f.Add("kernel/net/ipv4/tcp_diag.ko.xz: kernel/net/ipv4/inet_diag.ko.xz\ntcp_yeah.ko: tcp_nv.ko")
	f.Fuzz(func(t *testing.T, others string) {
		found := congestionModules(others)
		for _, name := range found {
			require.Contains(t, others, "tcp_"+name+".ko")
		}
		require.Equal(t, append(found, "vegas"), congestionModules(others+"\nkernel/tcp_vegas.ko.zst: kernel/tcp_other.ko\n"))
	})
}
