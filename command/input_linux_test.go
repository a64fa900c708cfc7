package command

import (
	"encoding/csv"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/units"
)

func TestTooMuchIsRefusedBeforeItIsAllocated(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("huge", nil, 0o666))
	require.NoError(t, os.Truncate("huge", int64(10*units.GB)))
	const ten = "1ms:2ms:3ms:4ms:5ms:6ms:7ms:8ms:9ms:10ms"
	for line, says := range map[string]string{
		"/dev/zero":                      "/dev/zero:1: this is not text",
		"huge":                           "limit of 8MB",
		"--flow reno --trace /dev/zero":  "/dev/zero:1: this is not text",
		"--flow reno --trace huge":       "limit of 256MB",
		"--flow reno,object=/dev/zero":   "not a regular file",
		"--flow reno,n=1000000000":       "limit of 10000 flows",
		"--flow reno --repeat 999999999": "limit of 10000",
		"--flow reno --duration 1000h":   "to 24h",
		"--flow reno --buffer 1e9p":      "limit of 100GB",

		"--flow reno --switch tofino,target=/dev/zero":                            "/dev/zero:1: this is not text",
		"--flow reno --topology parkinglot,hops=1000000000":                       "give 1 to 1000",
		"--flow reno --queue afq,columns=1000000000":                              "out of range",
		"--flow reno --queue p4air,flows=4000000 --topology parkinglot,hops=100":  "cells in all",
		"--flow reno,size=1KB,every=1ms,gaps=pareto,shape=1.000001":               "give a larger shape",
		"--flow reno,n=50 --queue p4air --duration 100s --interval 1ms":           "values that p4air may publish",
		"--flow reno --duration 24h --interval 1ms":                               "samples are over the limit",
		"--flow reno,n=100,size=1B,every=1ms --duration 1000s":                    "transfers are over the limit",
		"--flow reno --repeat 1000 --sweep rtt=" + ten + " --sweep jitter=" + ten: "100000 runs",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		status, _, stderr := call(t.Context(), strings.Fields("run --dry-run "+line)...)
		runtime.ReadMemStats(&after)
		assert.Equal(t, exitBadInput, status, line)
		assert.Contains(t, stderr, says, line)
		assert.Less(t, units.Size(after.TotalAlloc-before.TotalAlloc), 50*units.MB, line)
	}
}

func TestAFolderInUseIsRefusedToAllOtherWork(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	first, err := claimOutput(dir, nil)
	require.NoError(t, err)
	for _, line := range []string{"run --flow reno", "run --flow reno --sweep rtt=10ms:20ms", "paper cebinae/fig13 --tiny"} {
		status, _, stderr := call(t.Context(), append(strings.Fields(line), "--out", dir)...)
		assert.Equal(t, exitBadInput, status, line)
		assert.Contains(t, stderr, "another process is running in "+dir, line)
	}
	first.release()
	assert.NoDirExists(t, dir, "nobody has left anything in it")
}

// hostile is a name that a spreadsheet, a browser, a shell and a path would each act on.
const hostile = `=1+1,"<script>a()</script>'; $(touch owned) ../../é`

// requireHarmless checks the names of all files in dir, and the content of those that a program would act on.
func requireHarmless(t *testing.T, dir string) {
	t.Helper()
	require.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		require.NoError(t, err)
		assert.Regexp(t, `^[\w.][\w.-]*$`, entry.Name())
		assert.NotEqual(t, "owned", entry.Name())
		switch filepath.Ext(name) {
		case ".html", ".svg":
			assert.False(t, strings.Contains(contentOf(t, dir, name), "<script"), name)
		case ".csv":
			rows, err := csv.NewReader(strings.NewReader(contentOf(t, dir, name))).ReadAll()
			require.NoError(t, err)
			for _, row := range rows {
				for _, cell := range row {
					assert.False(t, strings.HasPrefix(cell, "="), "%s: %s", name, cell)
				}
			}
		}
		return nil
	}))
}

func TestNamesStayTextFromAScenarioToItsReport(t *testing.T) {
	testbedtest.Require(t)
	t.Parallel()
	dir := t.TempDir()
	const host, middle, slice = hostile + "h", hostile + "s", `=<script>"$(touch owned)`
	scenario := fmt.Sprintf(`
name: %[1]q
topology:
  name: graph
  hosts: [%[2]q, b]
  switches: [%[3]q]
  links:
    - {from: %[2]q, to: %[3]q, rate: 20M, delay: 50ms}
    - {from: %[3]q, to: b, rate: 2M, queue: ahab}
flows:
  - {cca: reno, name: %[1]q, slice: %[4]q, from: %[2]q, to: b}
  - {cca: reno, name: %[2]q, from: %[2]q, to: b, sender: iperf3}
duration: 1s
`, hostile, host, middle, slice)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "s.yaml"), []byte(scenario), 0o666))
	p := start(t, dir, "run s.yaml --pcap --out out")
	_, stderr := p.wait()
	runs, err := results.LoadAll(filepath.Join(dir, "out"))
	require.NoError(t, err, stderr)
	r := runs[0]
	assert.Equal(t, []string{hostile, hostile, slice, host, hostile, host + "-" + middle},
		[]string{r.Name, r.Flows[0].Name, r.Flows[0].Slice, r.Flows[0].From, r.Series.Flows[0].Flow, r.Series.Links[0].Link})
	assert.Contains(t, p.stdout.String(), hostile)
	assert.Contains(t, contentOf(t, dir, "out", reportFile), "&lt;script&gt;a()")
	requireHarmless(t, dir)

	again, err := readFile(Parts{}.all(), runCommand(Parts{}.all()).Flags(), []string{filepath.Join(r.Dir, "scenario.yaml")})
	require.NoError(t, err)
	assert.Equal(t, []string{hostile, hostile, slice, host}, []string{again.Name, again.Flows[0].Name, again.Flows[0].Slice, again.Flows[0].From})
}

// foreign saves a run whose texts no check has seen, and returns its folder.
func foreign(t *testing.T, parent string) string {
	t.Helper()
	const text = hostile + "\x1b]0;a\a\u009b\u202e\r\n"
	r := &results.Result{
		Name: text, Queue: text, Error: text, Duration: 1, Interval: 1, Verdict: results.Verdict{Reasons: []string{text}},
		Flows: []results.Flow{{Name: text, CCA: text, From: text, To: "b", Links: []string{text}, Slice: text, Error: text}},
		Links: []results.Link{{Name: text, From: text, To: "b", Queue: text, Bottleneck: true}},
		Nodes: []results.Node{{Name: text, Address: text}, {Name: "b"}},
	}
	require.NoError(t, r.Save(filepath.Join(parent, "run")))
	return r.Dir
}

func TestSomeoneElsesFolderIsOnlyData(t *testing.T) {
	const steering = "[\x1b\a\r\u009b\u202e]"
	dir, mine := t.TempDir(), filepath.Join(t.TempDir(), "mine")
	run := foreign(t, dir)
	require.NoError(t, os.WriteFile(mine, []byte("mine"), 0o666))
	require.NoError(t, syscall.Mkfifo(filepath.Join(dir, reportFile), 0o666))
	require.NoError(t, os.Symlink(mine, filepath.Join(dir, reportFile+"."+strconv.Itoa(os.Getpid())+".partial")))
	status, stdout, stderr := call(t.Context(), "report", dir)
	require.Equal(t, exitValid, status, stderr)
	assert.NotRegexp(t, steering, stdout)
	assert.Equal(t, "mine", contentOf(t, mine))
	requireHarmless(t, dir)

	require.NoError(t, os.Symlink(filepath.Dir(mine), filepath.Join(run, "plots")))
	_, _, stderr = call(t.Context(), "report", run)
	assert.Contains(t, stderr, "plots is a symbolic link")

	for _, name := range []string{"result.json", "flows.csv", "sweep.json", "paper.json"} {
		for says, create := range map[string]func(path string) error{
			"not a regular file": func(path string) error { return syscall.Mkfifo(path, 0o666) },
			"than the limit": func(path string) error {
				require.NoError(t, os.WriteFile(path, nil, 0o666))
				return os.Truncate(path, int64(10*units.GB))
			},
		} {
			run := foreign(t, filepath.Join(t.TempDir(), "\x1b[2J"))
			require.NoError(t, os.RemoveAll(filepath.Join(run, name)))
			require.NoError(t, create(filepath.Join(run, name)))
			status, _, stderr := call(t.Context(), "report", run)
			assert.Equal(t, exitBadInput, status, name)
			assert.Contains(t, stderr, says, name)
			assert.NotRegexp(t, steering, stderr)
		}
	}
}

func TestAMessageNamesTheTrueCause(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, says := range map[string]string{
		"--topology parkinglot,hops=1e9": "1000000000 hops; give 1 to 1000",
		"--rate 11Tbps":                  "outside 1Kbps to 10000Gbps",
		"--rate 100Gbps --rtt 50s":       "1bdp holds 625 GB",
		"--rtt 10m":                      "--rtt: an RTT of 10m0s is more than the links can hold; give at most 4m0s",
		"--access-rate 1bps":             "--access-rate: the access links: rate 1bps is outside",
		"--access-rate 1kbps":            "raise the RTT or the access rate",
		"--queue codel,limit=100":        "as in --buffer 100p",
		"--flow udp,rate=1,5Mbps":        "write a decimal with a point",
		"--rate 10 Mbps":                 "leave out the space",
		"—rate 10Mbps":                   "long dash",
	} {
		status, _, stderr := call(t.Context(), strings.Fields("run --dry-run --flow reno "+line)...)
		assert.Equal(t, exitBadInput, status, line)
		assert.Contains(t, stderr, says, line)
	}
	for _, line := range []string{"--rate 10Tbps", "--rtt 4m", "--topology parkinglot,hops=1e1"} {
		status, _, stderr := call(t.Context(), strings.Fields("run --dry-run --flow reno "+line)...)
		assert.Equal(t, exitValid, status, stderr)
	}
}
