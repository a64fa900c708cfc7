//go:build slurm

package command

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
)

const slurmConf = `ClusterName=test
SlurmctldHost=HOST(127.0.0.1)
SlurmUser=root
AuthInfo=socket=DIR/munge.socket
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=HOST NodeAddr=127.0.0.1 CPUs=2
SlurmdParameters=config_overrides
PartitionName=main Nodes=HOST Default=YES State=UP
`

func slurmSays(name string, args ...string) string {
	answer, _ := exec.Command(name, args...).CombinedOutput() // a failure shows in the answer
	return strings.TrimSpace(string(answer))
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	require.Eventually(t, holds, 30*time.Second, 200*time.Millisecond, what)
}

// startCluster runs a Slurm of one node, with its own key and state, until the test ends.
func startCluster(t *testing.T) {
	interfaces, err := net.Interfaces()
	require.NoError(t, err)
	for _, i := range interfaces {
		require.Zero(t, i.Flags&net.FlagUp, "the daemons need a network namespace of their own; run make test-slurm")
	}
	loopback := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1, Name: "lo"}}
	require.NoError(t, netlink.LinkSetUp(loopback))
	// Slurm resolves no IPv4 address on a machine that has none but 127.0.0.1.
	require.NoError(t, netlink.AddrAdd(loopback, &netlink.Addr{IPNet: netlink.NewIPNet(net.IPv4(127, 0, 0, 2))}))

	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Dir(dir)} {
		require.NoError(t, os.Chmod(path, 0o755)) // munged wants its socket within everyone's reach
	}
	host, err := os.Hostname()
	require.NoError(t, err)
	host, _, _ = strings.Cut(host, ".")
	for name, text := range map[string]string{
		"slurm.conf": strings.NewReplacer("HOST", host, "DIR", dir).Replace(slurmConf), "munge.key": rand.Text() + rand.Text(),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	t.Setenv("SLURM_CONF", filepath.Join(dir, "slurm.conf"))
	daemon := func(name string, args ...string) {
		log, err := os.Create(filepath.Join(dir, name+".log"))
		require.NoError(t, err)
		cmd := exec.Command(name, args...)
		cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
		require.NoError(t, cmd.Start())
		t.Cleanup(func() {
			_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended already
			_ = cmd.Wait()
			log.Close()
			if t.Failed() {
				t.Log(name, contentOf(t, log.Name()))
			}
		})
	}
	daemon("munged", "--foreground", "--key-file="+dir+"/munge.key", "--socket="+dir+"/munge.socket", "--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed")
	eventually(t, "munged listens", func() bool { return exists(dir + "/munge.socket") })
	daemon("slurmctld", "-D")
	daemon("slurmd", "-D")
	eventually(t, "the node is idle", func() bool { return slurmSays("sinfo", "--noheader", "--format=%T") == "idle" })
	t.Cleanup(func() { // or else a task would outlive the daemons
		slurmSays("scancel", "--partition=main")
		eventually(t, "no job is left", func() bool { return slurmSays("squeue", "--noheader") == "" })
	})
}

func jobOf(t *testing.T, p *process) (id string) {
	t.Helper()
	_, err := fmt.Sscanf(p.awaitLine(t, "with logs in"), "Slurm job %s", &id)
	require.NoError(t, err)
	return strings.TrimSuffix(id, ":")
}

func TestRealSlurm(t *testing.T) {
	startCluster(t)
	dir := t.TempDir()

	t.Run("a sweep is gathered", func(t *testing.T) {
		p := start(t, dir, slowSweep+"--on slurm,tasks=2 --name "+awkward+" --out "+awkward)
		id := jobOf(t, p)
		p.finish(t)
		assert.Len(t, firstAttempts(t, filepath.Join(dir, awkward)), 4)
		assert.Contains(t, contentOf(t, dir, awkward, "slurm", id+"_2.log"), "Shard 2/2")
		assert.Contains(t, slurmSays("scontrol", "show", "job", id), "OverSubscribe=NO")
	})

	t.Run("a refusal is told", func(t *testing.T) {
		status, stderr := start(t, dir, slowSweep+"--on slurm,partition=absent --out refused").wait()
		assert.Equal(t, exitFailed, status)
		assert.Contains(t, stderr, "invalid partition specified: absent")
	})

	t.Run("failed tasks are told and resumed", func(t *testing.T) {
		status, stderr := start(t, dir, slowSweep+"--on slurm,tasks=2,wrap=/absent --out failed").wait()
		assert.Equal(t, exitFailed, status)
		assert.Regexp(t, `task \d+_2: FAILED \(NonZeroExitCode\): .*/absent: not found`, stderr)
		start(t, dir, slowSweep+"--on slurm,tasks=1 --out failed").finish(t)
		assert.Len(t, firstAttempts(t, filepath.Join(dir, "failed")), 4)
	})

	t.Run("an interrupt cancels its own job alone", func(t *testing.T) {
		other := slurmSays("sbatch", "--parsable", "--hold", "--output=/dev/null", "--wrap=true")
		const line = "run --rate 1Mbps --flow reno --duration 100s --repeat 3 --on slurm --out long"
		p := start(t, dir, line)
		id := jobOf(t, p)
		p.awaitLine(t, "1 running, 2 waiting")
		require.NoError(t, p.Process.Kill())
		p.wait()

		p = start(t, dir, line)
		p.awaitLine(t, "job "+id+" is still at work")
		require.NoError(t, p.Process.Signal(os.Interrupt))
		status, stderr := p.wait()
		assert.Equal(t, exitInterrupted, status, stderr)
		assert.Equal(t, other, slurmSays("squeue", "--noheader", "--format=%F"))
	})

	t.Run("a job that somebody cancels is told", func(t *testing.T) {
		p := start(t, dir, "run --rate 1Mbps --flow reno --duration 100s --repeat 3 --on slurm --out cancelled")
		id := jobOf(t, p)
		p.awaitLine(t, "1 running, 2 waiting")
		slurmSays("scancel", id)
		status, stderr := p.wait()
		assert.Equal(t, exitFailed, status)
		assert.Contains(t, stderr, "task "+id+"_1: CANCELLED")
		assert.Contains(t, stderr, "task "+id+"_3: CANCELLED")
	})

	t.Run("a paper is gathered", func(t *testing.T) {
		p := start(t, dir, "paper arena/summary:mixed/fifo,deep/fifo --tiny --on slurm,tasks=2 --out paper")
		p.finish(t)
		assert.FileExists(t, filepath.Join(dir, "paper", reportFile))
	})
}
