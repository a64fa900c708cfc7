package command

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/testbed/testbedtest"
)

func shellProcess(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	testbedtest.Require(t)
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, self, append([]string{"shell"}, args...)...)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), asCommand+"=1")
	return cmd
}

// script returns only once all that the script started has ended, as that holds the output open.
func script(t *testing.T, text string, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	cmd := shellProcess(t, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(text), &out, &errs
	_ = cmd.Run() // the status says it all
	return cmd.ProcessState.ExitCode(), out.String(), errs.String()
}

func TestShellTakesOrRefusesEachFlagOfRun(t *testing.T) {
	runCommand(Parts{}.all()).Flags().VisitAll(func(f *pflag.Flag) {
		assert.True(t, f.Hidden || shellCommand(Parts{}.all()).Flags().Lookup(f.Name) != nil, f.Name)
	})
	for line, says := range map[string]string{
		"--out x":                      "--out: a shell keeps no results",
		"--repeat 2":                   "--repeat: a shell has one network",
		"--queue fifo --queue fq":      "one queue",
		"--weight slice=a,weight=2":    "no flows",
		"--warmup 1h":                  "--warmup: ",
		"--sender iperf":               "iperf3",
		"--rtt 1us":                    "--rtt: ",
		"--switch kernel --queue ahab": "--switch: ",
		"--flow reno --change at=1h,down --warmup 1s": "never happen",
	} {
		status, _, stderr := call(t.Context(), strings.Fields("shell "+line)...)
		assert.Equal(t, exitBadInput, status, line)
		assert.Contains(t, stderr, says, line)
	}
}

func TestShellScript(t *testing.T) {
	t.Parallel()
	status, stdout, stderr := script(t, "\ufeff# comment\r\n"+`nodes
pingall
r2 sleep 1000 &
h2 setsid sleep 1000 & true
h1 echo r1 "r1" | tr 0 o; cat
link s2-s1 down
pingall
link s1 s2 up rate=5Mbps delay=3ms loss=100%
h1 exit 7 &
wait 2
jobs
exit
h1 echo never
`, "--rate", "4Mbps", "--access-rate", "6Mbps") // slow links make pingall wait out a stall of the machine
	assert.Equal(t, exitFailed, status)
	assert.Regexp(t, `h2 +host +10.0.0.3 +s1\n`, stdout)
	assert.Contains(t, stdout, "h1 -> r1 h2 r2\nr1 -> h1 h2 r2\nh2 -> h1 r1 r2\nr2 -> h1 r1 h2\n12 of 12 answered, 0% lost\n1o.o.o.2 r1\n")
	assert.Contains(t, stdout, "h1 -> X h2 X\nr1 -> X X r2\nh2 -> h1 X X\nr2 -> X r1 X\n4 of 12 answered, 66.7% lost\n")
	assert.Regexp(t, `s1-s2 +up +5Mbps +3ms +- +100% +20KB +fifo\n +s2-s1 +up +5Mbps +3ms +- +100% `, stdout)
	assert.True(t, strings.HasSuffix(stdout, "fifo\n  1  r2 sleep 1000\n"), stdout)
	assert.Regexp(t, `^line 8: pingall: 8 of 12 got no answer\nline 10: h1 exit 7: exit status 7\nfairbed: 2 commands failed\n$`, stderr)
}

func TestShellGivesAJobsProgramsTimeToEnd(t *testing.T) {
	// The job's own shell ends at once on SIGTERM. The second line waits for the inner one to be ready.
	t.Setenv("READY", filepath.Join(t.TempDir(), "ready"))
	status, stdout, stderr := script(t, `h1 sh -c 'trap "sleep 0.1; echo final statistics; exit" TERM; sleep 1000 & : >"$READY"; wait'; true &
h1 until test -e "$READY"; do sleep 0.01; done
kill 1
h1 echo afterwards
`)
	assert.Zero(t, status, stderr)
	assert.Equal(t, "final statistics\nafterwards\n", stdout)
}

func TestShellScriptEndsAtAMistake(t *testing.T) {
	t.Parallel()
	status, stdout, stderr := script(t, "h1 true\nlink s1 r1 down\nh1 echo never\n")
	assert.Equal(t, exitFailed, status)
	assert.Empty(t, stdout)
	assert.Equal(t, "fairbed: line 2: link: no link joins s1 and r1; s1 is linked to s2, h1, h2\n", stderr)
}

func TestShellPingsWhereThereIsNoPing(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	status, stdout, stderr := script(t, "h1 ping -c 1 r1\nlink r1 s2 down\nh1 ping 10.0.0.2 -c1\n", "--rate", "1Mbps")
	assert.Equal(t, exitFailed, status)
	assert.Regexp(t, `(?s)^r1 \(10.0.0.2\): seq=1 time=\S+ ms\n1 of 1 answered.*seq=1 lost\n0 of 1 answered, 100% lost\n$`, stdout)
	assert.Contains(t, stderr, "line 3: h1 got no answer from r1")
}

// The script's own functions are called as bash would, but without the package bash-completion.
func TestBashCompletesAfterAComma(t *testing.T) {
	_, script, _ := call(t.Context(), "completion", "bash")
	out, err := exec.Command("bash", "-c", script+`
for cur in cubic,rt cub; do
	COMPREPLY=() completions=("${cur/%cub/cubi}x"$'\t'"what it is" $'other\tthing')
	__fairbed_handle_completion_types
	echo "${COMPREPLY[@]}"
done`).CombinedOutput()
	require.NoError(t, err, string(out))
	assert.Equal(t, "cubic,rtx\ncubix\n", string(out))
}

func TestShellMeasuresOnTheLinksAsTheyAre(t *testing.T) {
	t.Parallel()
	status, stdout, stderr := script(t, "link s1-s2 rate=1Mbps\nrun udp,rate=2Mbps\n", "--duration", "300ms")
	if strings.Contains(stdout, "INVALID") {
		assert.Equal(t, exitInvalid, status, stderr)
	} else {
		assert.Equal(t, exitValid, status, stderr)
	}
	assert.Regexp(t, `udp-1 +udp +\S+ +0.972 `, stdout, "the ideal is the payload's share of the new rate")
}

func TestShellOnATerminal(t *testing.T) {
	t.Parallel()
	cmd := shellProcess(t)
	keys, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	defer keys.Close()
	require.NoError(t, unix.IoctlSetPointerInt(int(keys.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(int(keys.Fd()), unix.TIOCGPTN)
	require.NoError(t, err)
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = tty, tty, tty
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	require.NoError(t, cmd.Start())
	tty.Close()

	var screen string
	for _, step := range []struct{ typed, shown string }{
		{"", "fairbed> "},
		{"nonsense\x03nod\t\r", "10.0.0.4"},
		{"", "fairbed> "},
		{"h1 echo $((6*7)); exec sed s/in/out/\r", "42"},
		{"\x1ainput\r", "output"}, // Ctrl-Z doesn't leave it stopped
		{"\x03", "fairbed> "},
		{"\x1b[A\r", "42"},
		{"\x03", "fairbed> "},
		{"r1 sleep 1000 &\r", "[1] r1 sleep 1000"},
		{"", "fairbed> "},
		{"run udp,rate=1M,stop=1h\r", "run for longer"},
		{"", "fairbed> "},
		{"\x04", "exit"},
	} {
		_, err := keys.WriteString(step.typed)
		require.NoError(t, err)
		for buffer := make([]byte, 4096); !strings.Contains(screen, step.shown); {
			n, err := keys.Read(buffer)
			require.NoError(t, err, "after %q the screen has %q", step.typed, screen)
			screen += string(buffer[:n])
		}
		_, screen, _ = strings.Cut(screen, step.shown)
	}
	assert.NoError(t, cmd.Wait())
}
