//go:build stress

package stress

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

var (
	kills = flag.Int("kills", 200, "how many runs to kill")
	seed  = flag.Uint64("seed", 1, "what the moments of the kills follow from")
)

const (
	duration = 400 * ms
	// So slow a capture is written only when the traffic is over.
	victimFlags = "--rate 2Mbps --rtt 10ms --buffer 100p --duration 400ms --pcap"
	capture     = "1-run/link-1-s1-s2.pcap"
	together    = 4
)

var victims = []job{
	{name: "built-in", flows: []string{"cubic,n=2", "udp,rate=200kbps", "copa", "reno,workload=http,size=2KB,every=50ms"}},
	{name: "BPF", flows: []string{"vegas,impl=bpf,n=2", "cubic"}},
	{name: "iperf3", flows: []string{"cubic,sender=iperf3", "vegas,impl=bpf,sender=iperf3"}},
	{name: "a user's program", flows: []string{ownProgram}},
	{name: "the kernel back end", flows: []string{"cubic", "bbr"}, flags: "--switch kernel"},
	{name: "an ordinary user", flows: []string{"cubic", "reno,sender=iperf3", ownProgram}, ordinary: true},
}

// phases are those of a run, each with the file that shows it to have begun, and that file's least size.
var phases = []struct {
	name, file string
	size       int64
}{
	{"checks and network", "..", 0},
	{"flows' set-up", "1-run/scenario.yaml", 0},
	{"traffic", capture, 0},
	{"tear-down", capture, 1},
	{"saving", "1-run/flows.csv", 0},
	{"report", "1-run/result.json", 0},
	{"over", "report.html", 0},
}

func phaseOf(out string) int {
	for i := len(phases) - 1; i > 0; i-- {
		if info, err := os.Stat(filepath.Join(out, phases[i].file)); err == nil && info.Size() >= phases[i].size {
			return i
		}
	}
	return 0
}

func awaitPhase(out string, phase int) bool {
	return await(time.Minute, ms/4, func() bool { return phaseOf(out) >= phase })
}

// checkFolder says how a folder passes for more than it holds.
func checkFolder(out string) error {
	page, err := os.ReadFile(filepath.Join(out, "report.html"))
	if err == nil && !bytes.HasSuffix(bytes.TrimSpace(page), []byte("</html>")) {
		return errors.New("the report is cut short")
	}
	dir := filepath.Join(out, "1-run")
	if _, missing := os.Stat(filepath.Join(dir, "result.json")); missing != nil {
		if _, none := results.LoadAll(out); err == nil || none == nil {
			return errors.New("there is a report, or a run that loads, but no result")
		}
		return nil
	}
	res, err := results.Load(dir)
	if err != nil || !res.Complete {
		return err
	}
	if scenario, _ := os.ReadFile(filepath.Join(dir, "scenario.yaml")); !bytes.Contains(scenario, []byte("flows:")) {
		return errors.New("a complete result has no scenario")
	}
	if links := res.Series.Links; res.Duration.Duration() != duration || len(links) == 0 || links[len(links)-1].Time != res.Duration {
		return errors.New("a complete result doesn't reach the end of the run")
	}
	return nil
}

// lengths runs a job to its end, and returns how long each phase took.
func (l lab) lengths(t *testing.T, j job, out string) (took []time.Duration) {
	cmd, output := l.prepare(t, j, out)
	require.NoError(t, cmd.Start())
	for phase := 1; phase < len(phases); phase++ {
		began := time.Now()
		if !awaitPhase(out, phase) {
			break
		}
		took = append(took, time.Since(began))
	}
	_ = cmd.Wait() // a run this short may be invalid
	require.Len(t, took, len(phases)-1, "%s: %s", j.name, output)
	require.Contains(t, []int{0, 3}, cmd.ProcessState.ExitCode(), "%s: %s", j.name, output)
	require.NoError(t, checkFolder(out))
	res, err := results.Load(filepath.Join(out, "1-run"))
	require.NoError(t, err)
	require.True(t, res.Complete)
	require.Positive(t, res.Summary.Goodput, j.name)
	return took
}

func TestTheFoldersCheckSeesEachKindOfDamage(t *testing.T) {
	l, j := newLab(t), victims[0]
	j.flags = victimFlags
	out := filepath.Join(l.dir, "out")
	l.lengths(t, j, out)
	half := func(text []byte) []byte { return text[:len(text)/2] }
	for _, c := range []struct {
		file   string
		damage func([]byte) []byte
	}{
		{"report.html", half}, {"1-run/result.json", half}, {"1-run/flows.csv", half},
		{"1-run/scenario.yaml", func([]byte) []byte { return nil }},
		{"1-run/result.json", func(text []byte) []byte {
			return bytes.Replace(text, []byte(`"duration_s": 0.4`), []byte(`"duration_s": 0.2`), 1)
		}},
	} {
		path := filepath.Join(out, c.file)
		whole, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, c.damage(whole), 0o666))
		assert.Error(t, checkFolder(out), c.file)
		require.NoError(t, os.WriteFile(path, whole, 0o666))
	}
	require.NoError(t, checkFolder(out))
	require.NoError(t, os.Remove(filepath.Join(out, "1-run/result.json")))
	assert.Error(t, checkFolder(out))
}

// kill draws a phase and a moment in it, since the short phases would seldom be hit by
// chance. It reports whether the run still lived.
func (l lab) kill(t *testing.T, j job, lengths []time.Duration, random *rand.Rand, out string) bool {
	phase := random.IntN(len(lengths))
	delay := time.Duration(random.Float64() * float64(lengths[phase]))
	cmd, output := l.prepare(t, j, out)
	if !assert.NoError(t, cmd.Start()) {
		return false
	}
	reached := awaitPhase(out, phase)
	time.Sleep(delay)
	_ = cmd.Process.Kill() // it may have ended
	_ = cmd.Wait()
	assert.True(t, reached, "%s never got to %s: %s", j.name, phases[phase].name, output)
	return cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() == syscall.SIGKILL
}

// bystander runs Vegas in BPF, as some victims do, until the returned function checks
// that it came to no harm.
func bystander(t *testing.T) (check func()) {
	tb := testbedtest.Start(t, topologies.Dumbbell{Rate: units.Mbps, RTT: 100 * ms})
	ctx, stop := context.WithCancel(t.Context())
	var res *results.Result
	var running sync.WaitGroup
	running.Go(func() {
		var err error
		res, err = tb.Testbed.Run(ctx, testbed.Traffic{Duration: 24 * time.Hour, Interval: 5 * time.Second, Flows: []hosts.Flow{inBPF("vegas")}}, testbed.RunOptions{})
		assert.ErrorIs(t, err, context.Canceled)
	})
	t.Cleanup(running.Wait)
	return func() {
		stop()
		running.Wait()
		require.NoError(t, tb.Close())
		require.NotNil(t, res)
		assert.Empty(t, res.Flows[0].Error)
		assert.Zero(t, res.Verdict.Vanished)
		for _, s := range res.Series.Flows[:len(res.Series.Flows)-1] {
			assert.Greater(t, s.Goodput, s.Ideal/2, "the bystander at %v s", s.Time)
		}
		t.Logf("the bystander had %.1f%% of its ideal for %.0f s", 100*res.Flows[0].Goodput/res.Flows[0].Ideal, res.Duration)
	}
}

func TestKillsLeaveNothingAndNoResultThatIsNotWhole(t *testing.T) {
	l := newLab(t)
	adoptOrphans(t)
	before := l.steady(t)
	jobs, lengths := slices.Clone(victims), make([][]time.Duration, len(victims))
	for i := range jobs {
		jobs[i].flags += " " + victimFlags
		lengths[i] = l.lengths(t, jobs[i], filepath.Join(l.dir, fmt.Sprint("whole-", i)))
	}

	unharmed := bystander(t)
	type death struct {
		out   string
		phase int
	}
	deaths, next := make([]death, *kills), make(chan int)
	var workers sync.WaitGroup
	for range together {
		workers.Go(func() {
			for n := range next {
				random, i := rand.New(rand.NewPCG(*seed, uint64(n))), n%len(jobs)
				for try := 0; deaths[n].out == "" && !t.Failed(); try++ {
					if out := filepath.Join(l.dir, fmt.Sprintf("kill-%d-%d", n, try)); l.kill(t, jobs[i], lengths[i], random, out) {
						deaths[n] = death{out, phaseOf(out)}
					}
				}
			}
		})
	}
	for n := range *kills {
		next <- n
	}
	close(next)
	workers.Wait()
	unharmed()
	require.False(t, t.Failed())
	t.Logf("at the last kill: %+v", l.count(t))
	t.Logf("all was as before %v later", l.requireAsBefore(t, before).Round(10*ms))

	hits, totals := make([][]int, len(jobs)), make([]int, len(phases))
	for i := range hits {
		hits[i] = make([]int, len(phases))
	}
	for n, d := range deaths {
		assert.NoError(t, checkFolder(d.out), d.out)
		assert.Equal(t, d.phase, phaseOf(d.out), "%s was written to after the kill", d.out)
		hits[n%len(jobs)][d.phase]++
		totals[d.phase]++
	}
	var names []string
	for i, p := range phases {
		names = append(names, p.name)
		if i < len(phases)-1 {
			assert.GreaterOrEqual(t, totals[i], *kills/40, "too few kills fell in %s", p.name)
		}
	}
	t.Logf("%d kills with seed %d, by phase: %s", *kills, *seed, strings.Join(names, ", "))
	for i, j := range jobs {
		t.Logf("%-20s %3d", j.name, hits[i])
	}
	t.Logf("%-20s %3d", "all", totals)
}
