package tofino

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/tofino/internal/target"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

var testLink = device.Link{Name: "s1-s2", Link: queue.Link{
	Rate: 4 * units.Mbps, RTT: 100 * time.Millisecond, Buffer: 30 * units.FullFrame, Packets: 30,
}}

const smallest = `host: tofino.example.org
user: lab
sde: /opt/sde
program: fifo
near: {port: 1/0, interface: a, speed: 10G}
far: {port: 3/0, interface: b, speed: 10G}
`

func driverOf(tb testing.TB, text string) driver {
	path := filepath.Join(tb.TempDir(), "t.yaml")
	require.NoError(tb, os.WriteFile(path, []byte(text), 0o600))
	return driver{Target: path}
}

func TestMistakesNameTheirLine(t *testing.T) {
	for _, c := range [][3]string{
		{"host: tofino.example.org\n", "", "t.yaml:1: host: missing"},
		{"example.org", "example.org:22", "t.yaml:1: host: \"tofino.example.org:22\" is not a name"},
		{"sde: /opt/sde", "sed: /opt/sde", `t.yaml:3: no option "sed"`},
		{"sde: /opt/sde", `sde: "/a\0"`, "t.yaml:3: sde: a shell can't"},
		{"fifo", "fifo.p4", "t.yaml:4: program: \"fifo.p4\" is a file"},
		{"1/0", "132", "t.yaml:5: port: \"132\" is not a port of the front panel"},
		{"3/0", "01/0", "t.yaml:6: port: 01/0 is also the near one"},
		{"interface: b", "interface: a", "t.yaml:6: interface: \"a\" is also the near one"},
		{"10G", "20G", "t.yaml:5: speed: give 1, 10"},
		{"10G", "400G", "needs chip: tofino2"},
		{"10G", "10G, fec: reed", "t.yaml:5: fec:"},
		{"10G", "10G, fec: rs", "t.yaml:5: fec: a port of 10Gbps can't have rs; give none or fc"},
		{"10G}", "400G}\nchip: tofino2", "t.yaml:5: fec: a port of 400Gbps can't have none; give rs"},
		{"1/0", "1/4", "t.yaml:5: port: channel 4 needs chip: tofino2"},
		{"1/0, interface: a, speed: 10G", "1/3, interface: a, speed: 50G", "t.yaml:5: port: a port of 50Gbps takes 2 channels, and can't start at 1/3; write 1/2"},
		{"10G}\nfar: {port: 3/0", "40G}\nfar: {port: 1/3", "t.yaml:6: port: at these speeds, 1/0 and 1/3 share a channel"},
		{"fifo", "my aqm", "t.yaml:4: program: the SDE can't load"},
		{"fifo", "café", "t.yaml:4: program: the SDE can't load"},
		{"", "queue_cells: [2625, 18]", "t.yaml:7: queue_cells: a cap of 18 cells; give from 19"},
		{"", "queue_cells: 300000", "t.yaml:7: queue_cells: a cap of 300000 cells"},
		{"", "queue_cells: [" + strings.Repeat("19, ", 33) + "]", "t.yaml:7: queue_cells: 33 caps"},
		{"far: {port: 3/0, interface: b, speed: 10G}\n", "", "far: missing"},
		{"", "novel: 1\nformat: 2", "t.yaml:8: format 2 is unknown"},
		{"", "port: 70000", "t.yaml:7: port:"},
		{"", "chip: tofino3", "t.yaml:7: chip: no chip"},
		{"", "build: make", "t.yaml:7: build: there is no source"},
		{"", "source: .\ndir: x", "t.yaml:8: dir:"},
		{"", "source: .", "has no fifo.p4"},
		{"", "source: .\nkey: t.yaml", "t.yaml is your private key"},
		{"", "source: t.yaml", "is a file; give its folder"},
		{"", "patience: 10ms", "t.yaml:7: patience:"},
		{"", "jump: {user: x}", "t.yaml:7: host: missing"},
		{"", "control:\n- bfrt: absent.py", "t.yaml:8: bfrt: open"},
		{"", "control:\n- {run: a, bfrt: b}", "t.yaml:8: a step has one of"},
		{"", "control:\n- {bfrt: b, background: true}", "one script at a time"},
		{"", "collect:\n- {run: a, background: true}", "move it to control"},
	} {
		text := smallest + c[1]
		if c[0] != "" {
			text = strings.Replace(smallest, c[0], c[1], 1)
		}
		_, err := driverOf(t, text).Check([]device.Link{testLink})
		assert.ErrorContains(t, err, c[2])
	}
}

func TestTheSitesKnownHostsCountUnlessAFileIsNamed(t *testing.T) {
	read, err := target.Read(driverOf(t, smallest+"jump: {host: gate, known_hosts: mine}").Target)
	require.NoError(t, err)
	assert.Empty(t, read.Route()[0].MoreKnownHosts)
	assert.Contains(t, read.Route()[1].MoreKnownHosts, "/etc/ssh/ssh_known_hosts")
}

func TestLinksOutOfReach(t *testing.T) {
	d := driverOf(t, smallest)
	for want, change := range map[string]func(*device.Link){
		"too low":                func(l *device.Link) { l.Rate = 10 * units.Kbps },
		"no queue would form":    func(l *device.Link) { l.Rate = 9900 * units.Mbps },
		"more than the chip has": func(l *device.Link) { l.Buffer = 30 * units.MB },
	} {
		link := testLink
		change(&link)
		_, err := d.Check([]device.Link{link})
		assert.ErrorContains(t, err, want)
	}
	_, err := d.Check([]device.Link{testLink, testLink})
	assert.ErrorContains(t, err, "this network has 2")
	_, err = driver{}.Check(nil)
	assert.ErrorContains(t, err, "tofino,target=FILE")
}

func TestShapingIsInTheChipsUnits(t *testing.T) {
	// 4 Mbit/s times 1538/1514, and 30 frames of 1518 bytes in cells of 80 or 176.
	for chip, want := range map[string]string{"tofino": "cells=570)", "tofino2": "cells=270)"} {
		text, err := driverOf(t, smallest+"chip: "+chip).DryRun(testLink)
		require.NoError(t, err)
		assert.Contains(t, text, "shape(kbps=4063, burst=4614, "+want)
	}
}

func TestFingerprintFollowsWhatTheSwitchRuns(t *testing.T) {
	const text = smallest + "source: p4\ncontrol: [{bfrt: rules.py}]\n"
	dir := t.TempDir()
	after := func(name, content string) string {
		path := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		run := scenario.Run{Topology: topologies.Dumbbell{}, Flows: []hosts.Flow{hosts.TCP("reno", 1)}, Duration: time.Second}
		run.Switch = Config{Target: filepath.Join(dir, "t.yaml")}
		checked, err := run.Check(t.Context())
		require.NoError(t, err)
		record, err := checked.Record()
		require.NoError(t, err)
		return record.Fingerprint()
	}
	require.NoError(t, os.CopyFS(dir, fstest.MapFS{"p4/fifo.p4": {}, "rules.py": {}}))
	last := after("t.yaml", text)
	for _, c := range []struct {
		file, content string
		differs       bool
	}{
		{"t.yaml", text + "timeout: 1h # slow\nkey: other\ncollect: [{run: date}]", false},
		{"p4/runs/1/scenario.yaml", "", false},
		{"p4/out/sweep.json", "", false},
		{"p4/fifo.p4", "// changed", true},
		{"p4/include/new.p4", "", true},
		{"rules.py", "pass", true},
		{"t.yaml", text + "start: ./mine", true},
		{"t.yaml", text + "start: ./mine\nqueue_cells: 100", true},
	} {
		now := after(c.file, c.content)
		assert.Equal(t, c.differs, now != last, c.file)
		last = now
	}
}

func FuzzTarget(f *testing.F) {
	f.Add(smallest)
	f.Add(smallest + "jump: a@b,port=2\ncontrol: [{run: \"a'b\", background: true}]\ninput: \"\\n\"")
	f.Fuzz(func(t *testing.T, text string) {
		if plain := strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(text)); strings.Contains(plain, "source") || strings.Contains(plain, "bfrt") {
			return // these would read files
		}
		d := driverOf(t, text)
		if _, err := d.Check([]device.Link{testLink}); err == nil {
			commands, err := d.DryRun(testLink)
			require.NoError(t, err)
			require.NotContains(t, commands, "\x00")
		}
	})
}
