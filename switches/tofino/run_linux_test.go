package tofino

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/dev/conformance"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

var dumbbell = topologies.Dumbbell{Rate: testLink.Rate, RTT: testLink.RTT, Buffer: units.Packets(testLink.Packets)}

// run saves a run in the folder "out". It calls midway, if that is set, once traffic has
// flowed for a while, and then lasts until something ends it.
func (l *lab) run(changes keys, midway func()) (*results.Result, error) {
	s := experiments.Scenario{Topology: dumbbell, Flows: []hosts.Flow{hosts.TCP("reno", 2)}, Duration: 3 * time.Second, Switch: l.config(changes)}
	o := experiments.Options{Dir: l.path("out")}
	if midway != nil {
		once := sync.OnceFunc(midway)
		s.Duration, o.Progress = eventually, func(elapsed time.Duration) {
			// Time alone could pass in a stall, with nothing measured.
			if elapsed > time.Second && l.link(1).Attrs().Statistics.RxPackets > 200 {
				once()
			}
		}
	}
	return experiments.Run(l.Context(), s, o)
}

func (l *lab) saved(name string) string {
	files, _ := filepath.Glob(l.path("out/link-*." + name))
	require.Len(l, files, 1, name)
	return l.read("out/" + filepath.Base(files[0]))
}

// assertKept checks that a run which failed has its measurements, and is marked.
func (l *lab) assertKept() {
	res, err := results.Load(l.path("out"))
	require.NoError(l, err)
	assert.False(l, res.Complete)
	assert.False(l, res.Verdict.Valid)
	assert.Positive(l, res.Summary.Goodput)
}

func TestConformance(t *testing.T) {
	l := newLab(t)
	conformance.Run(t, l.config(nil), conformance.Options{Stopped: func(t *testing.T) { assert.Empty(t, l.running()) }})
}

func TestWholeRun(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	res, err := l.run(keys{"input": "go\n", "collect": []keys{{"run": `echo "$FAIRBED_NEAR_PORT $FAIRBED_FAR_PORT $FAIRBED_RATE_BPS"`}}}, nil)
	require.NoError(t, err)
	assert.True(t, res.Complete)
	assert.Equal(t, "fifo", res.Queue)
	assert.Greater(t, res.Summary.Goodput, testLink.Rate/5)
	assert.Less(t, res.Summary.Goodput, testLink.Rate*1.1)
	assert.Equal(t, "9.13.0-stand-in", res.Environment.Programs["tofino-sde"])

	var link results.Link
	for _, link = range res.Links {
		if link.Switch == "tofino" {
			break
		}
	}
	assert.Positive(t, link.Counters["far_egress_drops"], "slow start overfills the buffer")
	assert.Greater(t, link.Counters["near_received"], int64(100))
	assert.Positive(t, link.Drops)
	assert.NotContains(t, res.Verdict.Codes, results.CodeDeviceLost)

	assert.Contains(t, l.saved("build.log"), "0 errors")
	assert.Contains(t, l.saved("switch.log"), `read "go\n"`)
	assert.Equal(t, "132 148 4000000\n", l.saved("collect-1.log"))
	assert.Empty(t, l.running())
}

func TestFramesThatALocalInterfaceLosesAreNoDrops(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	bed, err := testbed.Start(t.Context(), dumbbell, testbed.Options{Switch: l.config(nil)})
	require.NoError(t, err)
	defer bed.Close()
	require.NoError(t, netlink.LinkSetMTU(l.link(1), 1000)) // so that it refuses full frames
	res, err := bed.Run(t.Context(), testbed.Traffic{Duration: 2 * time.Second, Flows: []hosts.Flow{hosts.UDP(testLink.Rate/2, 1)}}, testbed.RunOptions{})
	require.NoError(t, err)
	assert.False(t, res.Verdict.Valid)
	assert.Contains(t, res.Verdict.Codes, results.CodeDeviceLost)
	assert.Positive(t, res.Verdict.Vanished)
}

func TestSwitchDies(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	_, err := l.run(keys{"control": []keys{
		{"bfrt": "fifo.py"},
		{"run": `until [ -e /run/lab/now ]; do sleep 0.05; done; echo crash >"$FAIRBED_TMP/switch.in"`, "background": true},
	}}, func() { l.write("now", "") })
	assert.ErrorContains(t, err, "FATAL: parity error")
	l.assertKept()
	assert.Contains(t, l.saved("switch.log"), "FATAL: parity error")
	assert.Empty(t, l.running())
}

func TestShapingChangedLater(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	d := l.start(nil)
	defer d.Close()
	l.write("shrink.py", `bfrt.tf1.tm.pool.cfg.mod(pool="EG_APP_POOL_1", size_cells=100)`)
	l.typeIn(`SDE_INSTALL=x "$SDE/run_bfshell.sh" -b /run/lab/shrink.py; echo shrunk`)
	l.await("the script", func() bool { return strings.Contains(l.read("console"), "shrunk") })
	_, err := d.Counters(t.Context())
	assert.ErrorContains(t, err, "buffer reads 100 cells, where 570 was set")
}

func TestWhatIgnoresTERMIsKilled(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	d := l.start(keys{"control": []keys{{"run": "trap '' TERM; sleep 1000 &"}}})
	assert.NoError(t, d.Close())
	assert.Empty(t, l.running())
}

// The cable is pulled, so neither end is told.
func TestDroppedConnection(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	cable := l.link(2)
	_, err := l.run(keys{"patience": "8s"}, func() { assert.NoError(t, netlink.LinkSetDown(cable)) })
	assert.ErrorContains(t, err, "the SSH connection was lost")
	l.assertKept()
	assert.Contains(t, l.saved("switch.log"), "loaded fifo")
	l.awaitIdle()

	require.NoError(t, netlink.LinkSetUp(cable))
	l.await("the cable", func() bool { return hasCarrier(l.cables[2]) })
	assert.NoError(t, l.start(nil).Close())
}

// doomedTarget makes the test binary a user of that target, which waits to be killed.
const doomedTarget = "FAIRBED_TEST_DOOMED"

func beDoomed(target string) {
	bed, err := testbed.Start(context.Background(), dumbbell, testbed.Options{Switch: Config{Target: target}})
	fmt.Println(err)
	if err == nil {
		_, _ = io.Copy(io.Discard, os.Stdin) // ends if the test does
		bed.Close()
	}
	os.Exit(1)
}

func TestSIGKILLLeavesNothing(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	// Somebody else's process, whose name breaks its line in /proc.
	l.typeIn(`mkfifo idle; ln -s "$BASH" $'their\nshell'; ./their?shell -c read <>idle &`)
	cmd := exec.Command("/proc/self/exe")
	cmd.Env = append(os.Environ(), doomedTarget+"="+l.config(keys{"control": []keys{
		{"run": `echo "$FAIRBED_TMP" >/run/lab/tmp; sleep 1000 &`},
		{"run": "setsid -w sleep 1000", "background": true},
	}}).Target)
	input, _ := cmd.StdinPipe()
	defer input.Close()
	output, _ := cmd.StdoutPipe()
	require.NoError(t, cmd.Start())
	started, _ := bufio.NewReader(output).ReadString('\n')
	require.Equal(t, "<nil>\n", started)
	tmp := strings.TrimSpace(l.read("tmp"))
	assert.DirExists(t, tmp)
	assert.Contains(t, l.running(), "bf_switchd")
	assert.Equal(t, 1, l.link(0).Attrs().Promisc)

	require.NoError(t, cmd.Process.Kill())
	require.Error(t, cmd.Wait())
	l.await("all but the bystander to end", func() bool { return fmt.Sprint(l.running()) == "[their]" })
	assert.NoDirExists(t, tmp)
	l.await("the interfaces to be as they were", func() bool { return l.link(0).Attrs().Promisc+l.link(1).Attrs().Promisc == 0 })
}
