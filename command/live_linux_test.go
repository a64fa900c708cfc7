package command

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed/testbedtest"
)

// asCommand makes the test binary act as the command, main and signals included.
const asCommand = "FAIRBED_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		Main(Parts{})
	}
	os.Exit(m.Run())
}

// A process is the command, running in a folder of the test's.
type process struct {
	*exec.Cmd
	stdout strings.Builder
	stderr *bufio.Reader
	pipe   io.Closer // stderr's
}

func start(t *testing.T, dir, line string) *process {
	t.Helper()
	self, err := os.Executable()
	require.NoError(t, err)
	p := &process{Cmd: exec.CommandContext(t.Context(), self, strings.Fields(line)...)}
	p.Dir, p.Env, p.Stdout = dir, append(os.Environ(), asCommand+"=1", "TMPDIR="+dir), &p.stdout
	stderr, err := p.StderrPipe()
	require.NoError(t, err)
	p.stderr, p.pipe = bufio.NewReader(stderr), stderr
	require.NoError(t, p.Start())
	return p
}

// awaitTraffic returns at the first line of progress.
func (p *process) awaitTraffic(t *testing.T) {
	t.Helper()
	line, err := p.stderr.ReadString('\n')
	require.NoError(t, err)
	require.Contains(t, line, "Run 1 of")
}

func (p *process) wait() (status int, stderr string) {
	rest, _ := io.ReadAll(p.stderr)
	_ = p.Wait() // the status says it all
	return p.ProcessState.ExitCode(), string(rest)
}

// statusOf is what finished runs must exit with. A noisy machine may make any of them invalid.
func statusOf(runs []*results.Result) int {
	for _, r := range runs {
		if !r.Verdict.Valid {
			return exitInvalid
		}
	}
	return exitValid
}

const slowRun = "run --rate 2Mbps --rtt 200ms --flow reno "

func TestRunsAreComparedKeptAndRunAgain(t *testing.T) {
	testbedtest.Require(t)
	t.Parallel()
	dir := t.TempDir()
	const line = slowRun + "--flow udp,rate=500kbps --duration 1s --queue fifo --queue codel,target=20ms --out out"
	p := start(t, dir, line)
	status, stderr := p.wait()
	runs, err := results.LoadAll(filepath.Join(dir, "out"))
	require.NoError(t, err, stderr)
	require.Len(t, runs, 2)
	assert.Equal(t, statusOf(runs), status, stderr)
	assert.Equal(t, []string{"fifo", "codel,target=20ms"}, []string{runs[0].Name, runs[1].Name})
	assert.Regexp(t, `(?s)^fifo: .*reno-1.*udp-1.*codel,target=20ms: .*Comparison.*Report: out/report.html\n$`, p.stdout.String())
	assert.FileExists(t, filepath.Join(dir, "out", reportFile))

	status, stderr = start(t, dir, line).wait()
	assert.Equal(t, exitBadInput, status)
	assert.Contains(t, stderr, "never overwritten")
	after, err := results.LoadAll(filepath.Join(dir, "out"))
	require.NoError(t, err)
	assert.Equal(t, runs[0].Started, after[0].Started)

	_, stderr = start(t, dir, "run --out again "+filepath.Join(runs[1].Dir, "scenario.yaml")).wait()
	again, err := results.LoadAll(filepath.Join(dir, "again"))
	require.NoError(t, err, stderr)
	first, err := os.ReadFile(filepath.Join(runs[1].Dir, "scenario.yaml"))
	require.NoError(t, err)
	second, err := os.ReadFile(filepath.Join(again[0].Dir, "scenario.yaml"))
	require.NoError(t, err)
	assert.Equal(t, string(first), string(second))
}

func TestJSONIsOneLineForEachRun(t *testing.T) {
	testbedtest.Require(t)
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, slowRun+"--duration 1s --repeat 2 --seed 5 --json")
	status, stderr := p.wait()
	var runs []*results.Result
	for line := range strings.Lines(p.stdout.String()) {
		r := new(results.Result)
		require.NoError(t, json.Unmarshal([]byte(line), r), line)
		assert.FileExists(t, filepath.Join(r.Dir, "result.json"))
		assert.Contains(t, r.Dir, "/runs/")
		runs = append(runs, r)
	}
	require.Len(t, runs, 2, stderr)
	assert.Equal(t, statusOf(runs), status, stderr)
	assert.Equal(t, uint64(5), runs[0].Seed)
	assert.NotEqual(t, runs[0].Seed, runs[1].Seed)
	assert.Contains(t, stderr, "Report: ")
}

func TestASignalKeepsWhatWasMeasured(t *testing.T) {
	testbedtest.Require(t)
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		dir := t.TempDir()
		p := start(t, dir, slowRun+"--duration 60s --repeat 2 --out .")
		p.awaitTraffic(t)
		time.Sleep(time.Second)
		require.NoError(t, p.Process.Signal(signal))
		status, stderr := p.wait()
		assert.Equal(t, exitInterrupted, status, stderr)
		assert.Contains(t, p.stdout.String(), "INCOMPLETE")

		runs, err := results.LoadAll(dir)
		require.NoError(t, err, stderr)
		require.Len(t, runs, 1)
		assert.False(t, runs[0].Complete)
		assert.Contains(t, runs[0].Error, signalNames[signal])
		assert.NotEmpty(t, runs[0].Series.Flows)
		assert.FileExists(t, filepath.Join(dir, reportFile))
	}
}

func TestCtrlCInAPipelineStillReports(t *testing.T) {
	testbedtest.Require(t)
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, slowRun+"--duration 60s --json --out .")
	p.awaitTraffic(t)
	require.NoError(t, p.pipe.Close())
	require.NoError(t, p.Process.Signal(syscall.SIGINT))
	status, _ := p.wait()
	assert.Equal(t, exitInterrupted, status)
	assert.FileExists(t, filepath.Join(dir, reportFile))
}

func TestAStoppedProcessGivesAnInvalidRun(t *testing.T) {
	testbedtest.Require(t)
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, slowRun+"--flow udp,rate=1Mbps --duration 4s --out .")
	p.awaitTraffic(t)
	time.Sleep(500 * time.Millisecond)
	require.NoError(t, p.Process.Signal(syscall.SIGSTOP))
	time.Sleep(300 * time.Millisecond)
	require.NoError(t, p.Process.Signal(syscall.SIGCONT))
	status, stderr := p.wait()
	assert.Equal(t, exitInvalid, status, stderr)
	assert.Contains(t, p.stdout.String(), "INVALID")

	runs, err := results.LoadAll(dir)
	require.NoError(t, err)
	assert.True(t, runs[0].Complete)
	assert.Greater(t, runs[0].Verdict.LongestStall, results.Millis(100))
}

func TestAResultThatCannotBeSavedIsAFailure(t *testing.T) {
	testbedtest.Require(t)
	t.Parallel()
	dir := t.TempDir()
	p := start(t, dir, slowRun+"--duration 3s --repeat 2 --name a --out .")
	p.awaitTraffic(t)
	inTheWay := filepath.Join(dir, "1-a", "result.json")
	require.NoError(t, os.WriteFile(inTheWay, []byte("mine"), 0o666))
	status, stderr := p.wait()
	assert.Equal(t, exitFailed, status)
	assert.Contains(t, stderr, "saving the result")
	assert.NoDirExists(t, filepath.Join(dir, "2-a"))
	kept, err := os.ReadFile(inTheWay)
	require.NoError(t, err)
	assert.Equal(t, "mine", string(kept))
}
