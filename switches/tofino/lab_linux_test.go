package tofino

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
	"go.yaml.in/yaml/v3"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

const (
	sshd = "/usr/sbin/sshd"
	// inLab marks the copy of the tests that runs in a network namespace of its own.
	inLab = "FAIRBED_TEST_LAB"
	// eventually bounds a wait that ends at once on an idle machine.
	eventually = time.Minute
)

// TestMain moves to a namespace with no route out, and away from the user's keys and agent.
func TestMain(m *testing.M) {
	for _, name := range []string{"SSH_AUTH_SOCK", "SUDO_USER"} {
		os.Unsetenv(name)
	}
	os.Setenv("HOME", "/nonexistent")
	if target := os.Getenv(doomedTarget); target != "" {
		beDoomed(target)
	}
	if os.Getenv(inLab) != "" || namespace.Probe() != nil {
		os.Exit(m.Run())
	}
	runtime.LockOSThread() // for Pdeathsig
	cmd := exec.Command("/proc/self/exe", os.Args[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), inLab+"=1"), os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET, Pdeathsig: unix.SIGKILL}
	if err := cmd.Run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// keys are those of a target file.
type keys = map[string]any

// A lab is a machine with OpenSSH and the stand-in SDE, in namespaces of its own, and three
// cables to this one: for SSH, and to its two ports.
type lab struct {
	*testing.T
	dir, host, sde string
	cables         [3]string
	key            ed25519.PrivateKey
	hostKey        ssh.PublicKey
	// console is the input of the machine's first process, a shell, and proc its /proc.
	console io.Writer
	proc    string
}

var labs atomic.Int32

func newLab(t *testing.T) *lab {
	t.Helper()
	testbedtest.Require(t, sshd, "/usr/bin/python3")
	if ids, _ := os.ReadFile("/proc/self/uid_map"); strings.HasSuffix(string(ids), " 1\n") {
		require.Empty(t, os.Getenv("CI"), "sshd needs the real root")
		t.Skip("sshd needs the real root")
	}
	n := labs.Add(1)
	l := &lab{T: t, dir: t.TempDir(), host: fmt.Sprintf("198.18.%d.2", n%256)}
	l.sde = l.path("the user's $SDE")
	l.cables = [3]string{fmt.Sprint("near", n), fmt.Sprint("far", n), fmt.Sprint("ssh", n)}
	require.NoError(t, os.CopyFS(l.sde, os.DirFS("testdata/sde")))
	require.NoError(t, os.CopyFS(l.dir, os.DirFS("../../examples/tofino")))
	ns, err := namespace.New()
	require.NoError(t, err)
	t.Cleanup(func() { ns.Close() })
	l.wire(ns)
	l.boot(ns)
	return l
}

func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l *lab) write(name, text string) string {
	require.NoError(l, os.MkdirAll(filepath.Dir(l.path(name)), 0o700))
	require.NoError(l, os.WriteFile(l.path(name), []byte(text), 0o600))
	return l.path(name)
}

func (l *lab) newKey(name string) (ed25519.PrivateKey, ssh.PublicKey) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(l, err)
	block, err := ssh.MarshalPrivateKey(private, "")
	require.NoError(l, err)
	l.write(name, string(pem.EncodeToMemory(block)))
	key, err := ssh.NewPublicKey(public)
	require.NoError(l, err)
	return private, key
}

func (l *lab) link(cable int) netlink.Link {
	link, err := netlink.LinkByName(l.cables[cable])
	require.NoError(l, err)
	return link
}

func (l *lab) wire(ns *namespace.Net) {
	c := &chip{bridge: &netlink.Bridge{LinkAttrs: netlink.LinkAttrs{Name: "chip"}, MulticastSnooping: new(false)}}
	var driver net.Listener
	require.NoError(l, ns.Do(func() (err error) {
		_ = os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0) // it may have no IPv6
		if c.links, err = netlink.NewHandle(unix.NETLINK_ROUTE); err == nil {
			driver, err = net.Listen("unix", "@chip")
		}
		return err
	}))
	require.NoError(l, c.links.LinkAdd(c.bridge))
	for i, name := range l.cables {
		veth := netlink.NewVeth(netlink.NewLinkAttrs())
		veth.Name, veth.PeerName, veth.Flags = name, name, net.FlagUp
		require.NoError(l, ns.WithFD(func(fd int) error { veth.PeerNamespace = netlink.NsFd(fd); return netlink.LinkAdd(veth) }))
		end, err := c.links.LinkByName(name)
		require.NoError(l, err)
		if i < len(c.ports) {
			c.ports[i] = end
			require.NoError(l, c.links.LinkSetMaster(end, c.bridge))
			continue
		}
		address := func(ip string) *netlink.Addr {
			return &netlink.Addr{IPNet: &net.IPNet{IP: net.ParseIP(ip), Mask: net.CIDRMask(24, 32)}}
		}
		require.NoError(l, errors.Join(c.links.AddrAdd(end, address(l.host)), netlink.AddrAdd(veth, address(strings.TrimSuffix(l.host, "2")+"1")),
			c.links.LinkSetUp(end), c.links.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}})))
	}
	served := make(chan error)
	go func() { served <- c.serve(driver) }()
	l.Cleanup(func() {
		driver.Close()
		assert.NoError(l, <-served)
		c.links.Close()
	})
}

// boot starts sshd. Its port 2222 is for the machine itself, and so needs a jump.
func (l *lab) boot(ns *namespace.Net) {
	var public ssh.PublicKey
	l.key, public = l.newKey("key")
	l.write("authorized_keys", string(ssh.MarshalAuthorizedKey(public)))
	_, l.hostKey = l.newKey("host_key")
	l.write("known_hosts", knownhosts.Line([]string{l.host, "127.0.0.1:2222"}, l.hostKey)+"\n")
	l.write("passwd", "lab:*:0:0::/run/a user's home:/bin/sh\nsshd:*:102:65534::/run/sshd:/bin/false\n")
	l.write("sshd_config", fmt.Sprintf(`ListenAddress %s:22
ListenAddress 127.0.0.1:2222
HostKey /run/lab/host_key
HostKey /run/unknown_key
AuthorizedKeysFile /run/lab/authorized_keys
AuthenticationMethods publickey
StrictModes no
PermitUserRC no
PidFile none
Subsystem sftp internal-sftp
`, l.host))
	cmd := exec.Command("bash", "-e", "-s")
	cmd.Dir, cmd.Env = l.dir, []string{"PATH=/usr/bin:/bin:" + l.sde + "/install/bin", "SDE=" + l.sde}
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWPID, Unshareflags: unix.CLONE_NEWNS}
	log, err := os.Create(l.path("console"))
	require.NoError(l, err)
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	console, err := cmd.StdinPipe()
	require.NoError(l, err)
	require.NoError(l, ns.Do(cmd.Start))
	l.console, l.proc = console, fmt.Sprintf("/proc/%d/root/proc", cmd.Process.Pid)
	l.Cleanup(func() {
		console.Close() // the shell ends, and the kernel kills the rest
		_ = cmd.Wait()
		if l.Failed() {
			l.Log(l.read("console"))
		}
	})
	// The second host key is of a kind that the client would prefer, and isn't known to it.
	l.typeIn(`mount -n -t proc proc /proc; mount -n -t tmpfs tmpfs /run; mount -n --bind passwd /etc/passwd
mkdir /run/sshd /run/lock "/run/a user's home"; ln -s "$PWD" /run/lab
ssh-keygen -q -t ecdsa -N '' -f /run/unknown_key
` + sshd + ` -D -e -f "$PWD/sshd_config" &`)
	l.await("sshd to listen", func() bool { return strings.Count(l.read("console"), "Server listening") == 2 })
}

func (l *lab) typeIn(lines string) {
	_, err := io.WriteString(l.console, lines+"\n")
	require.NoError(l, err)
}

// read returns a file's text, or none if it is missing.
func (l *lab) read(name string) string {
	text, _ := os.ReadFile(l.path(name))
	return string(text)
}

func (l *lab) await(what string, done func() bool) {
	l.Helper()
	require.Eventually(l, done, eventually, 20*time.Millisecond, "waiting for %s", what)
}

// running lists the machine's processes, other than its first and sshd.
func (l *lab) running() (names []string) {
	files, _ := filepath.Glob(l.proc + "/[0-9]*/stat")
	for _, file := range files {
		text, _ := os.ReadFile(file)
		if f := strings.Fields(string(text)); len(f) > 2 && f[0] != "1" && f[2] != "Z" && f[2] != "X" && !strings.HasPrefix(f[1], "(sshd") {
			names = append(names, strings.Trim(f[1], "()"))
		}
	}
	return names
}

// config writes the example fifo.yaml for this lab, with some keys replaced or, if nil, removed.
func (l *lab) config(changes keys) Config {
	all := keys{}
	require.NoError(l, yaml.Unmarshal([]byte(l.read("fifo.yaml")), &all))
	all["near"].(keys)["interface"], all["far"].(keys)["interface"] = l.cables[0], l.cables[1]
	for _, m := range []keys{{"host": l.host, "user": "lab", "key": "key", "known_hosts": "known_hosts", "sde": l.sde}, changes} {
		for key, value := range m {
			all[key] = value
			if value == nil {
				delete(all, key)
			}
		}
	}
	text, err := yaml.Marshal(all)
	require.NoError(l, err)
	return Config{Target: l.write(fmt.Sprintf("target-%d.yaml", targets.Add(1)), string(text))}
}

var targets atomic.Int32
