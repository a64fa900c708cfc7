package tofino

import (
	"context"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/fairbed/fairbed/internal/linux/namespace"
	"github.com/fairbed/fairbed/internal/model/device"
)

// noSite is for a test that sends no traffic.
type noSite struct{ device.Site }

func (noSite) Attach(*namespace.Net, [2]string) error { return nil }

func (l *lab) start(changes keys) device.Device {
	l.Helper()
	d, err := l.config(changes).Driver().Start(l.Context(), testLink, noSite{})
	require.NoError(l, err)
	return d
}

// refused returns the error of a start that must fail.
func (l *lab) refused(changes keys) string {
	l.Helper()
	_, err := l.config(changes).Driver().Start(l.Context(), testLink, noSite{})
	require.Error(l, err)
	return err.Error()
}

func (l *lab) builds() int { return len(l.read(filepath.Base(l.sde) + "/builds")) }

func (l *lab) awaitIdle() {
	l.Helper()
	l.await("every process to end", func() bool { return len(l.running()) == 0 })
}

func TestStrangersAreRefused(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	_, other := l.newKey("other")
	changed := l.write("changed", "# a comment\n"+knownhosts.Line([]string{l.host}, other)+"\n")
	unknown := l.write("unknown", knownhosts.Line([]string{"127.0.0.1:2222"}, l.hostKey)+"\n")
	revoked := l.write("revoked", "@revoked * "+string(ssh.MarshalAuthorizedKey(l.hostKey))+l.read("known_hosts"))

	message := l.refused(keys{"known_hosts": changed})
	assert.Contains(t, message, "has changed")
	assert.Contains(t, message, changed+":2")
	assert.Contains(t, message, ssh.FingerprintSHA256(l.hostKey))
	assert.Contains(t, l.refused(keys{"known_hosts": unknown}), "is not in "+unknown)
	assert.Contains(t, l.refused(keys{"known_hosts": revoked}), "revoked")
	assert.Contains(t, l.refused(keys{"known_hosts": "absent"}), "reading the known hosts")
	assert.Contains(t, l.refused(keys{"key": "other"}), "refused the key "+l.path("other"))
	assert.Contains(t, l.refused(keys{"key": "authorized_keys"}), "not a private key")
	assert.Contains(t, l.refused(keys{"key": nil}), "there is no SSH agent")
	assert.Contains(t, l.refused(keys{"host": "127.0.0.1", "port": 2222, "jump": keys{"host": l.host, "known_hosts": changed}}), "has changed")
	assert.NotContains(t, l.read("console"), "Accepted")
}

func TestJumpHost(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	behind := keys{"host": "127.0.0.1", "port": 2222, "jump": keys{"host": l.host}}
	require.NoError(t, l.start(behind).Close())
	assert.Equal(t, 2, strings.Count(l.read("console"), "Accepted publickey for lab"))

	behind["known_hosts"], behind["jump"] = l.write("only-jump", knownhosts.Line([]string{l.host}, l.hostKey)+"\n"), keys{"host": l.host}
	assert.Contains(t, l.refused(behind), "the host key of 127.0.0.1:2222")
}

func TestAgentSignsForALockedKey(t *testing.T) {
	l := newLab(t)
	ring := agent.NewKeyring()
	require.NoError(t, ring.Add(agent.AddedKey{PrivateKey: l.key}))
	socket, err := net.Listen("unix", "@agent")
	require.NoError(t, err)
	defer socket.Close()
	go func() {
		for conn, err := socket.Accept(); err == nil; conn, err = socket.Accept() {
			_ = agent.ServeAgent(ring, conn) // until the client hangs up
			conn.Close()
		}
	}()
	block, err := ssh.MarshalPrivateKeyWithPassphrase(l.key, "", []byte("secret"))
	require.NoError(t, err)
	locked := l.write("locked", string(pem.EncodeToMemory(block)))
	assert.Contains(t, l.refused(keys{"key": locked}), "needs a passphrase")

	t.Setenv("SSH_AUTH_SOCK", "@agent")
	for _, key := range []any{locked, nil} {
		assert.Contains(t, l.refused(keys{"key": key, "sde": "/absent"}), "finding the SDE")
	}
	assert.Equal(t, 2, strings.Count(l.read("console"), "Accepted publickey for lab"))
}

func TestBuildsOnlyWhatHasChanged(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.write("fifo/old.p4", "")
	for range 2 {
		require.NoError(t, l.start(nil).Close())
		assert.Equal(t, 1, l.builds())
	}
	good := l.read("fifo/fifo.p4")
	l.write("fifo/fifo.p4", "\n#error too many stages\n")
	for _, builds := range []int{2, 3} {
		message := l.refused(nil)
		assert.Contains(t, message, "building fifo")
		assert.Contains(t, message, "fifo.p4:2:#error too many stages")
		assert.Equal(t, builds, l.builds(), "a failed build counts for nothing")
	}
	l.write("fifo/fifo.p4", good)
	require.NoError(t, os.Remove(l.path("fifo/old.p4")))
	require.NoError(t, l.start(keys{"control": []keys{{"run": "test ! -e old.p4"}}}).Close())
	assert.Equal(t, 4, l.builds())
}

func TestOwnBuildIsStaleOnceOverwritten(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	own := keys{"chip": "tofino2", "build": `ENABLE_BF_ASM=1 bf-p4c --target tofino2 --arch t2na -o "$SDE_INSTALL/share/p4/targets/tofino2" --bf-rt-schema s fifo.p4`}
	require.NoError(t, l.start(own).Close())
	require.NoError(t, l.start(keys{"chip": "tofino2", "source": nil}).Close())
	l.write(filepath.Base(l.sde)+"/install/share/p4/targets/tofino2/fifo.conf", "somebody else's")
	require.NoError(t, l.start(own).Close())
	assert.Equal(t, 2, l.builds())
}

func TestProgramThatTheSDERenames(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.write("fifo/my-aqm.p4", "")
	require.NoError(t, l.start(keys{"program": "my-aqm", "queue_cells": 190}).Close())
}

func TestSwitchInUse(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	first := l.start(nil)
	assert.Contains(t, l.refused(nil), "is in use: another Fairbed run")
	_, err := first.Counters(t.Context())
	assert.NoError(t, err)
	require.NoError(t, first.Close())

	l.write("fifo/fifo.p4", "// changed\n")
	l.typeIn(`mkfifo idle; cp "$SDE/install/bin/bf_switchd" santa`)
	for _, c := range [][3]string{{"bf_switchd", "bf_switchd", "bf_switchd runs as process"}, {"./santa", "santa", "status port"}} {
		l.typeIn(c[0] + " tofino their-" + c[1] + " <>idle &")
		l.await("their switch", func() bool { return strings.Contains(l.read("console"), "loaded their-"+c[1]) })
		assert.Contains(t, l.refused(nil), c[2])
		assert.Contains(t, l.running(), c[1])
		l.typeIn("kill $!")
		l.awaitIdle()
	}
	assert.Equal(t, 1, l.builds())
}

func TestFailedStepsLeaveNothing(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		changes keys
		want    []string
	}{
		"start":   {keys{"start": "echo no kernel module; exit 3"}, []string{"the switch's program ended with status 3", "no kernel module"}},
		"command": {keys{"control": []keys{{"run": "echo no table >&2\nfalse\ntrue"}}}, []string{"control step 1", "exit status 1", "no table"}},
		"script":  {keys{"control": []keys{{"bfrt": "bad.py"}}}, []string{`"bad.py", line 2`, "nothing"}},
		"shaping": {keys{"control": []keys{{"bfrt": "faster.py"}}}, []string{"shaper reads 450000 kbit/s, where 4063 was set"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLab(t)
			l.write("bad.py", "\nbfrt.nothing\n")
			l.write("faster.py", `bfrt.tf1.tm.port.sched_shaping.mod(dev_port=fairbed["far_port"], max_rate=450000)`)
			message := l.refused(c.changes)
			for _, want := range c.want {
				assert.Contains(t, message, want)
			}
			assert.Empty(t, l.running())
		})
	}
}

func TestPortThatStaysDown(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	// Its wait is cut short, as a short timeout would also bound the steps before it.
	impatient := `sed -i 's/time.time() + seconds/0/' "$FAIRBED_TMP/common.py"; "$SDE/run_switchd.sh" -p fifo -c fairbed-build/fifo.conf`
	message := l.refused(keys{"start": impatient, "near": keys{"port": "1/0", "interface": l.cables[0], "speed": "25G"}})
	assert.Contains(t, message, "port 1/0 stays down")
}

func TestInterruptedBuildIsStopped(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, 1)
	config := l.config(keys{"build": "tail -f /dev/null"})
	go func() {
		_, err := config.Driver().Start(ctx, testLink, noSite{})
		ended <- err
	}()
	l.await("the build", func() bool { return slices.Contains(l.running(), "tail") })
	cancel()
	assert.ErrorIs(t, <-ended, context.Canceled)
	assert.Empty(t, l.running())
}

func TestControllerThatFails(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	d := l.start(keys{"control": []keys{
		{"run": "true", "background": true},
		{"run": "until [ -e /run/lab/go ]; do sleep 0.05; done; echo lost the channel; exit 4", "background": true},
	}})
	require.NoError(t, d.Err())
	l.write("go", "")
	<-d.Done()
	assert.ErrorContains(t, d.Err(), "control step 2")
	assert.ErrorContains(t, d.Err(), "lost the channel")
	assert.NoError(t, d.Close())
}

func TestHostileNamesStayText(t *testing.T) {
	t.Parallel()
	const name = "-a 'b' \"c\" $(touch owned) `touch owned` \\ %s *; é😀"
	l := newLab(t)
	l.write(name+"/"+name+".p4", "")
	l.write(name+"/sub "+name+"/line\nbreak", "")
	l.write(name+".py", "def show():\n    print(ascii([fairbed['program'], fairbed['far_hosts'][0]['name'], '''\nEND\n\\\\''']))\nshow()\n")
	link := testLink
	link.Hosts[device.Far] = []device.Host{{Name: name + "\nEND\n"}}
	d, err := l.config(keys{
		"program": name, "source": name, "input": name, "ready": "loaded " + name,
		"start":   `echo "loaded $FAIRBED_PROGRAM"; bf_switchd tofino fifo`,
		"control": []keys{{"bfrt": name + ".py"}},
		"collect": []keys{{"run": `printf '%s\n\n' "$FAIRBED_PROGRAM" sub*/*; find /run/a* -name owned`}},
	}).Driver().Start(t.Context(), link, noSite{})
	require.NoError(t, err)
	run := device.Run{Dir: l.dir, Stem: "link"}
	require.NoError(t, d.Begin(t.Context(), run))
	l.await("the input", func() bool { return strings.Contains(d.(*tofino).logs["switch"].String(), "read") })
	require.NoError(t, d.End(t.Context(), run))
	require.NoError(t, d.Close())

	const escaped = `-a \'b\' "c" $(touch owned) ` + "`touch owned`" + ` \\ %s *; \xe9\U0001f600`
	assert.Contains(t, l.read("link.control-1.log"), fmt.Sprintf(`['%s', '%[1]s\nEND\n', '\nEND\n\\']`, escaped))
	assert.Equal(t, name+"\n\nsub "+name+"/line\nbreak\n\n", l.read("link.collect-1.log"))
	assert.Contains(t, l.read("link.switch.log"), `read "-a 'b' \"c\" $(touch owned)`)
}

func TestInterfacesInOtherUseAreRefused(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	near := func(name string) keys { return keys{"near": keys{"port": "1/0", "interface": name, "speed": "10G"}} }
	assert.Contains(t, l.refused(near("absent")), "none of that name")
	assert.Contains(t, l.refused(near(l.cables[2])), "it has the address 198.18.")

	require.NoError(t, netlink.LinkAddAltName(l.link(0), "alt-"+l.cables[0]))
	assert.Contains(t, l.refused(near("alt-"+l.cables[0])), "write "+l.cables[0])

	// A bridge, unlike a veth, starts with GRO on.
	merging := &netlink.Bridge{LinkAttrs: netlink.LinkAttrs{Name: "gro-" + l.cables[0], Flags: net.FlagUp}}
	require.NoError(t, netlink.LinkAdd(merging))
	assert.Contains(t, l.refused(near(merging.Name)), "gro off")
	require.NoError(t, netlink.LinkSetMaster(l.link(1), merging))
	assert.Contains(t, l.refused(nil), "nomaster")
	require.NoError(t, netlink.LinkSetDown(l.link(0)))
	assert.Contains(t, l.refused(nil), "it is down")
	assert.NotContains(t, l.read("console"), "Accepted")
}
