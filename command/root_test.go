package command

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/internal/scenario/catalog"
	"github.com/fairbed/fairbed/switches/queue"
)

// call runs a command line in this process.
func call(ctx context.Context, args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = execute(ctx, Parts{}, args, &out, &errs)
	return status, out.String(), errs.String()
}

func TestBadInputExitsTwoAndWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, says := range map[string]string{
		"rnu":                                 "run",
		"help rnu":                            "run",
		"version now":                         "now",
		"list quues":                          `did you mean "queues"?`,
		"list queues fifi":                    `did you mean "fifo"?`,
		"report":                              "no folder",
		"report .":                            "no results",
		"run":                                 "no flows",
		"run absent.yaml":                     "absent.yaml",
		"run --flow reno 50ms 1s":             "give one",
		"run --flow reno --rtate 1M":          `did you mean "--rate"?`,
		"run --flow reno --rate":              "needs an argument",
		"run --flow reno --rate 10":           `--rate: "10" has no unit`,
		"run --flow reno --rate 1M --rate 2M": "--rate: given 2 times",
		"run --flow reno --out a --out b":     "--out: given 2 times",
		"run --flow reno --out=":              "--out: no value",
		"run --flow reno --shard 3/2":         "no shard 3/2",
		"run --flow reno --parallel 0":        "--parallel",
		"run --flow reno --on slrum":          `did you mean "slurm"?`,
		"run --flow reno --sweep rtt=1ms:2":   `"2" has no unit`,
		"run --flow reno,n=0":                 "zero is not a setting",
		"run --flow reno,path=2":              "no path 2",
		"run --flow cubix --out deep/er":      `did you mean "cubic"?`,
		"run --flow reno --switch kernal":     `no switch "kernal"`,
		"run --flow reno --repeat 0":          "--repeat: zero",
		"run --flow reno --queue fifo --queue fq_codel,flows=-1": "--queue: ",
	} {
		status, stdout, stderr := call(t.Context(), strings.Fields(line)...)
		assert.Equal(t, exitBadInput, status, line)
		assert.Empty(t, stdout, line)
		assert.Contains(t, stderr, says, line)
	}
	entries, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Empty(t, entries)
}

func TestAnInterruptionBeforeTheFirstRunLeavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	status, _, stderr := call(ctx, "run", "--flow", "reno")
	assert.Equal(t, exitInterrupted, status)
	assert.Contains(t, stderr, "before anything was measured")
	assert.NoDirExists(t, "runs")
}

func TestEveryKeyOfAFileIsAFlagAndInTheManual(t *testing.T) {
	flags := runCommand(Parts{}.all()).Flags()
	for _, o := range options.Describe(scenario.File{}) {
		if o.Key != "format" {
			assert.True(t, flags.Lookup(o.Key) != nil || flags.Lookup(strings.TrimSuffix(o.Key, "s")) != nil, o.Key)
		}
	}
	manual, err := os.ReadFile("../docs/command-line.md")
	require.NoError(t, err)
	flags.VisitAll(func(f *pflag.Flag) {
		assert.True(t, f.Hidden || strings.Contains(string(manual), "| `--"+f.Name), "the manual lacks --%s", f.Name)
	})
}

func TestList(t *testing.T) {
	list := func(args ...string) string {
		status, stdout, stderr := call(t.Context(), append([]string{"list"}, args...)...)
		require.Equal(t, exitValid, status, stderr)
		return stdout
	}
	all := list()
	for _, name := range []string{"reno", "udp", "parkinglot", "userspace", "slice"} {
		assert.Contains(t, all, "\n  "+name+" ")
	}
	for _, q := range catalog.Queues() {
		assert.Contains(t, all, q.(queue.Summarizer).Summary())
	}
	for _, s := range sender.Table {
		assert.NotEmpty(t, s.Summary, s.Name)
	}
	assert.Regexp(t, `\n  target +TIME +\w`, list("Queue", "FQ-CoDel"))
	assert.Regexp(t, `\n  rates +RATE:\.\.\. `, list("topologies", "multibottleneck"))
}

func TestAFolderWithResultsIsRefused(t *testing.T) {
	runs := []scenario.Checked{{Run: scenario.Run{Name: "fifo"}}}
	for _, file := range []string{"report.html", "result.json", "other/result.json", "1-fifo/scenario.yaml", "sweep.json", "paper.json"} {
		dir := t.TempDir()
		path := filepath.Join(dir, file)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
		require.NoError(t, os.WriteFile(path, nil, 0o666))
		_, err := claimOutput(dir, runs)
		assert.ErrorContains(t, err, "never overwritten", file)
		_, err = claimOutput(filepath.Join(path, "below"), runs)
		assert.ErrorContains(t, err, "give --out another folder", file)
		assert.FileExists(t, path)
	}

	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o666))
	o, err := claimOutput(dir, runs)
	require.NoError(t, err)
	o.release()
}

func TestNewFoldersOfOneSecondDiffer(t *testing.T) {
	parent, now := filepath.Join(t.TempDir(), "runs"), time.Now()
	var a, b output
	require.NoError(t, a.makeNew(parent, now))
	require.NoError(t, b.makeNew(parent, now))
	assert.Equal(t, a.dir+"-2", b.dir)
}

func TestANameCannotLeadOutOfTheFolder(t *testing.T) {
	dir := t.TempDir()
	hostile := scenario.Checked{Run: scenario.Run{Name: "/../../$(x)"}}
	o, err := claimOutput(dir, []scenario.Checked{hostile, hostile})
	require.NoError(t, err)
	defer o.release()
	assert.NotEqual(t, o.runs[0], o.runs[1])
	assert.Equal(t, dir, filepath.Dir(o.runs[0]))
	assert.Regexp(t, `^[\w-]+$`, filepath.Base(o.runs[0]))
}

func TestPlainProgressIsAFewLines(t *testing.T) {
	var text strings.Builder
	p := newProgress(&text, "Run", 12*time.Second)
	for elapsed := 200 * time.Millisecond; elapsed <= 12*time.Second; elapsed += 200 * time.Millisecond {
		p.update(elapsed)
		for len(p.times) > 0 {
			time.Sleep(time.Millisecond)
		}
	}
	p.finish()
	assert.Equal(t, "Run: 0s of 12s\nRun: 5s of 12s\nRun: 10s of 12s\n", text.String())
}
