package bmv2_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/bmv2"
	"github.com/fairbed/fairbed/switches/bmv2/internal/p4"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// onPath makes a PATH of nothing but shell scripts, by their names.
func onPath(t *testing.T, scripts map[string]string) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs a shell")
	}
	dir := t.TempDir()
	for name, script := range scripts {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script+"\n"), 0o755))
	}
	t.Setenv("PATH", dir)
}

func write(t *testing.T, dir, name, text string) string {
	path := filepath.Join(dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func compiled(t *testing.T, name string) string {
	data, err := p4.JSON(name)
	require.NoError(t, err)
	return write(t, t.TempDir(), "mine.json", string(data))
}

func link(t *testing.T, rate units.Rate, q queue.Config) device.Link {
	l := device.Link{Name: "s1-s2", Link: queue.Link{Rate: rate, RTT: 40 * time.Millisecond, Buffer: 100 * units.FullFrame}}
	var err error
	l.Queue, err = q.Resolve(l.Link)
	require.NoError(t, err)
	return l
}

func check(c bmv2.Config, l device.Link) error {
	_, err := c.Driver().Check([]device.Link{l})
	return err
}

func TestDefaultsFitOnAnyLink(t *testing.T) {
	onPath(t, map[string]string{"simple_switch": ""})
	for _, q := range []queue.Config{fifo.Config{}, ahab.Config{}, p4air.Config{}, p4air.Config{Queues: 1}} {
		assert.True(t, bmv2.Config{}.Driver().Runs(q.Name()))
		for _, rate := range []units.Rate{12112, 610 * units.Kbps, 10 * units.Mbps, units.Gbps} {
			assert.NoError(t, check(bmv2.Config{}, link(t, rate, q)), "%s at %v", q.Name(), rate)
		}
	}
	assert.False(t, bmv2.Config{}.Driver().Runs("cebinae"))
}

func TestWhatCannotBeAppliedIsRefused(t *testing.T) {
	onPath(t, map[string]string{"simple_switch": ""})
	for want, q := range map[string]queue.Config{
		"columns=40000 is beyond the P4 program, which takes at most 21845 in 3 rows": ahab.Config{Columns: 40000},
		"counters=70000 is beyond": ahab.Config{Counters: 70000},
		"control=1ms is beyond":    ahab.Config{Control: time.Millisecond},
		"flows=70000 is beyond":    p4air.Config{Flows: 70000},
		"rounding=none is beyond":  p4air.Config{Rounding: p4air.None},
		"delay=10ms is beyond":     p4air.Config{Delay: 10 * time.Millisecond},
		"queues and allocation":    p4air.Config{Queues: 8},
		"can't serve several":      p4air.Config{Allocation: p4air.Sequential},
	} {
		assert.ErrorContains(t, check(bmv2.Config{}, link(t, 10*units.Mbps, q)), want)
	}

	l := link(t, 10*units.Mbps, p4air.Config{})
	l.Rates = []units.Rate{units.Gbps}
	assert.ErrorContains(t, check(bmv2.Config{}, l), "6 full frames at 1Gbps")

	l = link(t, 10*units.Mbps, fifo.Config{})
	l.Rates = []units.Rate{100 * units.Kbps}
	assert.ErrorContains(t, check(bmv2.Config{}, l), "is 8.26 of them; give 96896bps")
	l.Rates, l.Buffer = nil, 1000
	assert.ErrorContains(t, check(bmv2.Config{}, l), "counts its buffer in packets")
}

func TestFlowsBeyondAHABAreRefusedBeforeAnythingStarts(t *testing.T) {
	onPath(t, map[string]string{"simple_switch": ""})
	flow := func(slice string) hosts.Flow { return hosts.Flow{CCA: "udp", Rate: units.Mbps, Slice: slice} }
	var sliced []hosts.Flow
	for i := range 64 {
		sliced = append(sliced, flow(fmt.Sprint("s", i)))
	}
	late := []hosts.Reweight{{At: time.Second, Slice: "s0", Weight: 1e-3}, {At: time.Second, Slice: "s1", Weight: 1e3}}
	for want, s := range map[string]experiments.Scenario{
		"4096 flows cross the link":           {Flows: []hosts.Flow{hosts.UDP(units.Mbps, 4096)}},
		"there are 64 innermost slices":       {Flows: sliced},
		"link s1-s2: flow udp-1: its weight ": {Flows: sliced[:2], Weights: late},
	} {
		s.Duration, s.Switch, s.Topology = 2*time.Second, bmv2.Config{}, topologies.Dumbbell{Rate: 10 * units.Mbps, Queue: ahab.Config{}}
		assert.ErrorContains(t, s.Check(), want)
		s.Topology = topologies.Dumbbell{Rate: 10 * units.Mbps}
		assert.NoError(t, s.Check())
	}
}

func TestWrongOptions(t *testing.T) {
	onPath(t, map[string]string{"simple_switch": ""})
	dir, loadUserProgram := t.TempDir(), compiled(t, "ahab")
	entries := write(t, dir, "e.txt", "\ufeffregister_write slice_floor 0 1\r\ntable_clear by_sauce\r\n")
	for want, c := range map[string]bmv2.Config{
		"neither a .p4 nor a .json":              {Program: "ahab"},
		"absent.json: no such file":              {Program: filepath.Join(dir, "absent.json")},
		"p4c-bm2-ss is not on PATH; install p4c": {Program: write(t, dir, "a.p4", "")},
		"entries are for a program of your own":  {Entries: entries},
		"none.txt has no commands":               {Program: loadUserProgram, Entries: write(t, dir, "none.txt", "# nothing\n")},
		"compiler_image is for a program in P4":  {Program: loadUserProgram, CompilerImage: "p4c"},
		`e.txt:2: no table "by_sauce"; did you`:  {Program: loadUserProgram, Entries: entries},
		`no register "slice_limt"; did you mean`: {Program: loadUserProgram, Registers: []string{"slice_limt"}},
		"choose some, as in cell_rate[0-7]":      {Program: loadUserProgram, Registers: []string{"cell_rate"}},
		"which are 0 to 1":                       {Registers: []string{"departures[2]"}},
		"departures[1-0] is not a range":         {Registers: []string{"departures[1-0]"}},
		"cell 1 of departures is named twice":    {Registers: []string{"departures", "departures[1]"}},
	} {
		assert.ErrorContains(t, check(c, link(t, 10*units.Mbps, fifo.Config{})), want)
	}
}

func TestTheTutorialsEntriesAreAccepted(t *testing.T) {
	onPath(t, map[string]string{"simple_switch": ""})
	for _, entries := range []string{"testdata/runtime-entries.json", write(t, t.TempDir(), "s1-runtime.json", `{"target": "bmv2", "table_entries": []}`)} {
		assert.NoError(t, check(bmv2.Config{Program: "testdata/router.json", Entries: entries}, link(t, 10*units.Mbps, fifo.Config{})))
	}
}

func TestAMissingSwitch(t *testing.T) {
	onPath(t, nil)
	assert.ErrorContains(t, check(bmv2.Config{}, link(t, 10*units.Mbps, fifo.Config{})), "simple_switch is not on PATH; install BMv2, or name a Docker image")
}

func TestCompiling(t *testing.T) {
	// It fails unless the included file, as plain text, names a JSON for it to copy.
	onPath(t, map[string]string{"simple_switch": "", "p4c-bm2-ss": `
		[ "$1" = --version ] && echo "Version 1.2.3" && exit
		read -r json < ../parts/part.p4
		/bin/cp "$json" "$4" 2>/dev/null || { echo "part.p4(1): syntax error"; exit 1; }`})
	dir := t.TempDir()
	c := bmv2.Config{Program: write(t, dir, "main/my $(own).p4", "#include <core.p4>\n#include \"../parts/part.p4\"\n")}
	l := link(t, 10*units.Mbps, fifo.Config{})

	write(t, dir, "parts/part.p4", "\ufeff"+compiled(t, "fifo")+"\r\n")
	fit, err := c.Driver().Check([]device.Link{l})
	require.NoError(t, err)
	assert.Equal(t, "my $(own)", fit.UserProgram)

	write(t, dir, "parts/part.p4", "changed\n")
	assert.ErrorContains(t, check(c, l), "my $(own).p4 doesn't compile (exit status 1):\npart.p4(1): syntax error")
}
