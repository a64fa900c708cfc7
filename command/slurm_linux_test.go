package command

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/testbed/testbedtest"
)

// standIns act as Slurm's commands, with their state in files beside them. sbatch runs
// the tasks itself, but for those named in the files "fail" and "hold".
var standIns = map[string]string{
	"sbatch": `cat >"$here/script"
printf '%s\n' "$@" >"$here/args"
for a; do case $a in --array=*) tasks=${a#*=} ;; --output=*) cd "$(dirname "${a#*=}" | sed s/%%/%/g)" ;; esac; done
: >"$here/queue"
for i in $(echo "$tasks" | tr , ' '); do
	if [ -e "$here/hold" ]; then echo "7|$i|PENDING|Resources"
	elif [ -e "$here/fail$i" ]; then echo 'slurmstepd: error: CANCELLED DUE TO TIME LIMIT' >"7_$i.log"; echo "7|$i|TIMEOUT|TimeLimit"
	elif SLURM_ARRAY_TASK_ID=$i sh "$here/script" >"7_$i.log" 2>&1; then echo "7|$i|COMPLETED|None"
	else echo "7|$i|FAILED|NonZeroExitCode"
	fi >>"$here/queue"
done
echo 7`,
	"squeue":  `[ ! -e "$here/queue" ] || cat "$here/queue"`,
	"scancel": `echo "$@" >"$here/cancelled"; sed -i s/PENDING/CANCELLED/ "$here/queue"`,
}

func standInForSlurm(t *testing.T) (bin string) {
	t.Helper()
	bin = t.TempDir()
	for name, script := range standIns {
		require.NoError(t, os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\nhere=${0%/*}\n"+script+"\n"), 0o777))
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	return bin
}

func contentOf(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(text)
}

// awkward is a name with all that a shell or Slurm would expand.
const awkward = `a'b"$HOME;%j*`

func TestAFailedSlurmTaskIsToldAndResumed(t *testing.T) {
	testbedtest.Require(t)
	bin, dir := standInForSlurm(t), t.TempDir()
	line := slowSweep + "--on slurm,tasks=2,partition=p --name " + awkward + " --out " + awkward
	require.NoError(t, os.WriteFile(filepath.Join(bin, "fail2"), nil, 0o666))
	status, stderr := start(t, dir, line).wait()
	require.Equal(t, exitFailed, status, stderr)
	assert.Contains(t, stderr, "task 7_2: TIMEOUT (TimeLimit): slurmstepd: error: CANCELLED DUE TO TIME LIMIT")
	for _, arg := range []string{"--exclusive\n", "--array=1,2\n", "--partition=p\n"} {
		assert.Contains(t, contentOf(t, bin, "args"), arg)
	}

	require.NoError(t, os.Remove(filepath.Join(bin, "fail2")))
	start(t, dir, line).finish(t)
	assert.Contains(t, contentOf(t, bin, "args"), "--array=2\n")
	assert.Len(t, firstAttempts(t, filepath.Join(dir, awkward)), 4)
}

func TestASlurmJobIsFoundAgainAndCancelled(t *testing.T) {
	bin, dir := standInForSlurm(t), t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(bin, "hold"), nil, 0o666))
	p := start(t, dir, slowSweep+"--on slurm --out out")
	p.awaitLine(t, "4 waiting (Resources)")
	require.NoError(t, p.Process.Kill())
	p.wait()
	require.NoError(t, os.Remove(filepath.Join(bin, "args")))

	p = start(t, dir, slowSweep+"--on slurm --out out")
	p.awaitLine(t, "job 7 is still at work")
	require.NoError(t, p.Process.Signal(os.Interrupt))
	status, stderr := p.wait()
	assert.Equal(t, exitInterrupted, status, stderr)
	assert.Equal(t, "7\n", contentOf(t, bin, "cancelled"))
	assert.NoFileExists(t, filepath.Join(bin, "args"), "nothing was submitted twice")
}
