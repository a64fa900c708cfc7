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
// the tasks itself, but for those named in the files "fail" and "hold". It submits to the last
// cluster that its variables name, and only that cluster knows of the job.
var standIns = map[string]string{
	"sbatch": `cat >"$here/script"
printf '%s\n' "$@" >"$here/args"
for a; do case $a in --array=*) tasks=${a#*=} ;; --output=*) cd "$(dirname "${a#*=}" | sed s/%%/%/g)" ;; esac; done
cluster=${SLURM_CLUSTERS:-$SBATCH_CLUSTERS}; cluster=${cluster##*,}; queue=$here/queue$cluster
: >"$queue"
for i in $(echo "$tasks" | tr , ' '); do
	if [ -e "$here/hold" ]; then echo "7|$i|$(cat "$here/hold")"
	elif [ -e "$here/fail$i" ]; then echo 'slurmstepd: error: CANCELLED DUE TO TIME LIMIT' >"7_$i.log"; echo "7|$i|TIMEOUT|TimeLimit"
	elif SLURM_ARRAY_TASK_ID=$i sh "$here/script" >"7_$i.log" 2>&1; then echo "7|$i|COMPLETED|None"
	else echo "7|$i|FAILED|NonZeroExitCode"
	fi >>"$queue"
done
echo "7${cluster:+;$cluster}"`,
	"squeue": `clusters=$SLURM_CLUSTERS; [ "$1" != -M ] || clusters=$2
show() { echo 'ARRAY_JOB_ID|ARRAY_TASK_ID|STATE|REASON'; [ ! -e "$here/queue$1" ] || cat "$here/queue$1"; }
[ -n "$clusters" ] || show
for c in $(echo "$clusters" | tr , ' '); do echo "CLUSTER: $c"; show "$c"; done`,
	"scancel": `echo "$@" >"$here/cancelled"; cluster=$SLURM_CLUSTERS; [ "$1" != -M ] || cluster=$2
sed -i 's/|[A-Z_]*|/|CANCELLED|/' "$here/queue$cluster"`,
}

func standInForSlurm(t *testing.T) (bin string) {
	t.Helper()
	bin = t.TempDir()
	for name, script := range standIns {
		require.NoError(t, os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\nhere=${0%/*}\n"+script+"\n"), 0o777))
	}
	t.Setenv("SBATCH_CLUSTERS", "")
	t.Setenv("SLURM_CLUSTERS", "")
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
	require.NoError(t, os.WriteFile(filepath.Join(bin, "hold"), []byte("PENDING|Resources"), 0o666))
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

func TestAHeldSlurmJobOnAnotherClusterIsFollowed(t *testing.T) {
	// The second submitter has either the folder's record of the cluster or the variable, and not both.
	for variable, recorded := range map[string]bool{"SBATCH_CLUSTERS": false, "SLURM_CLUSTERS": true} {
		t.Run(variable, func(t *testing.T) {
			bin, dir := standInForSlurm(t), t.TempDir()
			record := filepath.Join(dir, "out", "slurm", "cluster")
			require.NoError(t, os.WriteFile(filepath.Join(bin, "hold"), []byte("REQUEUE_HOLD|JobHeldUser"), 0o666))
			t.Setenv(variable, "busy,other")
			p := start(t, dir, slowSweep+"--on slurm --out out")
			p.awaitLine(t, "job 7 on cluster other: 0 ended, 0 running, 0 waiting, 4 held (REQUEUE_HOLD: JobHeldUser) "+
				"until you or an administrator run `scontrol -M other release 7`")
			require.NoError(t, p.Process.Kill())
			p.wait()
			require.NoError(t, os.Remove(filepath.Join(bin, "args")))
			if recorded {
				t.Setenv(variable, "")
			} else {
				require.NoError(t, os.Remove(record))
			}

			p = start(t, dir, slowSweep+"--on slurm --out out")
			p.awaitLine(t, "job 7 on cluster other is still at work")
			require.NoError(t, p.Process.Signal(os.Interrupt))
			status, stderr := p.wait()
			assert.Equal(t, exitInterrupted, status, stderr)
			assert.Equal(t, "-M other 7\n", contentOf(t, bin, "cancelled"))
			assert.NoFileExists(t, filepath.Join(bin, "args"), "nothing was submitted twice")
			assert.NoFileExists(t, record)
		})
	}
}
