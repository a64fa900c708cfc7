package tofino

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches/tofino/internal/script"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/units"
)

// A bench runs a target's bfrt_python scripts on the stand-in's tables, with no SSH and no traffic.
// Its link has the hosts 10.0.0.1 on the near side and 10.0.0.2 on the far side, and a buffer of 921 frames.
type bench struct {
	*testing.T
	plan *script.Sequence
	// loaded is the program that the switch has.
	loaded string
}

// newBench takes an example's target, with each old text in changes replaced by the next.
func newBench(t *testing.T, example string, changes ...string) *bench {
	t.Helper()
	testbedtest.Require(t, "/usr/bin/python3")
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("../../examples/tofino")))
	path := filepath.Join(dir, example+".yaml")
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, []byte(strings.NewReplacer(changes...).Replace(string(text))), 0o600))
	link := testLink
	link.Buffer = 921 * units.FullFrame
	for side, n := range []byte{1, 2} {
		link.Hosts[side] = []device.Host{{Addr: netip.AddrFrom4([4]byte{10, 0, 0, n}), MAC: net.HardwareAddr{2, 0, 0, 0, 0, n}}}
	}
	plan, err := driver{Target: path}.plan(link)
	require.NoError(t, err)
	return &bench{t, plan, plan.Target.Program}
}

// callOf returns the Python in a job.
func callOf(job script.Script) string {
	_, call, _ := strings.Cut(job.Text, "<<'END'\n")
	return strings.TrimSuffix(call, "\nEND\n")
}

// eval brings the ports up on a fresh switch, and returns each call's value as JSON, or its error.
func (b *bench) eval(calls ...string) []string {
	b.Helper()
	input, err := json.Marshal(append([]string{b.plan.Common[1].Text, "bring_up(0)"}, calls...))
	require.NoError(b, err)
	var log strings.Builder
	cmd := exec.Command("/usr/bin/python3", "-ISB", "testdata/play.py", b.plan.Target.Chip, b.loaded, b.TempDir())
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &log
	output, err := cmd.Output()
	require.NoError(b, err, log.String())
	var values []string
	require.NoError(b, json.Unmarshal(output, &values))
	require.Equal(b, "[false, false]", values[0], "the ports are added, and have no cables")
	return values[1:]
}

// check returns what Fairbed says of the state after some calls.
func (b *bench) check(calls ...string) error {
	b.Helper()
	values := b.eval(append(calls, callOf(b.plan.State))...)
	for _, value := range values[:len(calls)] {
		require.Equal(b, "null", value)
	}
	var state script.State
	require.NoError(b, json.Unmarshal([]byte(values[len(calls)]), &state), values)
	return b.plan.Shaping.Check(state)
}

func TestScriptsFindTheProgramUnderTheSDEsName(t *testing.T) {
	t.Parallel()
	for program, node := range map[string]string{
		"fifo": "fifo", "my-aqm": "p4_my_aqm", "port": "p4_port", "json": "p4_json", "class": "p4_class", "2q": "p4_2q", "P4_a.b": "P4_a_b",
	} {
		b := newBench(t, "fifo", "program: fifo\nsource: fifo", "program: "+program)
		found := "program_node() is bfrt." + node
		assert.Equal(t, []string{"null", `{"port": 148}`, "true", "null", "true"},
			b.eval(callOf(b.plan.Control[0]), `switch.program["Ingress.forward"].match(132)`, found, `delattr(bfrt, "p4_programs_list")`, found), program)
	}

	b := newBench(t, "fifo")
	b.loaded = "another"
	values := b.eval(callOf(b.plan.Control[0]), `user_script("own.py", "bfrt.another.pipe")`)
	assert.Contains(t, values[0], "no program 'fifo', but ['another']")
	assert.Equal(t, "null", values[1], "a script that doesn't ask for the program is not refused")
}

func TestACallThatTheSDESkipsFailsItsScript(t *testing.T) {
	t.Parallel()
	values := newBench(t, "fifo").eval(`user_script("mine.py", "fairbed['p4'].pipe.Ingress.forward.add_with_send(132, '3/0')")`)
	assert.Contains(t, values[0], "could not read a value in mine.py")
}

func TestAHABsScriptForwardsEveryProtocolAndRecirculatesInItsPipe(t *testing.T) {
	t.Parallel()
	const authors = `bfrt.mirror.cfg.add_with_normal(sid=50, session_enable=True, direction="INGRESS", ucast_egress_port=68, ucast_egress_port_valid=True)`
	b := newBench(t, "ahab")
	calls, want := []string{authors, callOf(b.plan.Control[1]), `switch.mirrors.rows[50,]["ucast_egress_port"]`}, []string{"null", "null", "196"}
	for host, port := range map[string]int{"0x0a000001": 132, "0x0a000002": 148} {
		for _, protocol := range []string{"1, 0, 5201, 0", "0, 1, 0, 5201", "0, 0, 0, 0"} {
			calls = append(calls, fmt.Sprintf(`switch.program["SwitchIngress.vlink_lookup.tb_match_ip"].match(%s, %s)`, host, protocol))
			want = append(want, fmt.Sprintf(`{"i": %d}`, port))
		}
	}
	assert.Equal(t, want, b.eval(calls...))

	b = newBench(t, "ahab", "3/0", "13/0")
	assert.Contains(t, b.eval(authors, callOf(b.plan.Control[1]))[1], "132 and 24, and must be in one pipe")
}

func TestCebinaesScriptFillsItsTables(t *testing.T) {
	t.Parallel()
	b := newBench(t, "cebinae")
	match := func(table, packet string) string {
		return fmt.Sprintf(`switch.program["Ingress.t_igr.%s"].match(%s)`, table, packet)
	}
	assert.Equal(t, []string{"null", `{"egr_port": 128}`, `{"egr_port": 132}`, `{"fval": 128}`, `{"fval": 256}`, `{"isOn": 1}`},
		b.eval(callOf(b.plan.Control[0]), match("tiForward", "132, 0x020000000002"), match("tiForward", "128, 0x020000000001"),
			match("tiRotateF", "0"), match("tiRotateF", "1"), match("tiToggleCebinae", "")))

	for old, want := range map[string]string{"port: 31/0": "far is device port 24", "port: 1/0": "near is device port 24"} {
		b = newBench(t, "cebinae", old, "port: 13/0")
		assert.Contains(t, b.eval(callOf(b.plan.Control[0]))[0], want)
	}
}

func TestQueuesGetTheirCaps(t *testing.T) {
	t.Parallel()
	const santas, rooms = "[2625, 2625, 2625, 2625, 2625]", "[switch.room(24, q) for q in range(8)]"
	for caps, want := range map[string]string{
		santas: "[2625, 2625, 2625, 2625, 2625, 17499, 17499, 17499]",
		"190":  "[190, 190, 190, 190, 190, 190, 190, 190]",
	} {
		b := newBench(t, "santa", santas, caps)
		assert.Equal(t, want, b.eval(callOf(b.plan.Shape), rooms)[1])
		assert.NoError(t, b.check(callOf(b.plan.Shape)))
	}

	b := newBench(t, "santa", santas, "["+strings.Repeat("19, ", 9)+"]")
	assert.Contains(t, b.eval(callOf(b.plan.Shape))[0], "9 caps, and the far port has 8 queues")
}

func TestEveryQueueIsLimitedHoweverItsIdsAreMapped(t *testing.T) {
	t.Parallel()
	b := newBench(t, "fifo", "3/0", "3/1")
	const remap = `switch.groups.rows[149,].update(ingress_qid_map=[7] * 31 + [0], egress_qid_queues=[15] * 31 + [8])`
	assert.Equal(t, "[17499]", b.eval(remap, callOf(b.plan.Shape), "list({switch.room(149, q) for q in range(8)})")[2])
}

func TestAScriptMayNotChangeAQueuesLimit(t *testing.T) {
	t.Parallel()
	b := newBench(t, "santa")
	for change, want := range map[string]string{
		"pool_max_cells=17499":    "queue 2 has a limit of 17499 cells, where 2625 was set",
		"guaranteed_cells=20":     "queue 2 has a limit of 2645 cells",
		`dynamic_baf="80%"`:       "queue 2 has another pool, a dynamic limit or no tail drop",
		`pool_id="EG_APP_POOL_0"`: "queue 2 has another pool",
		"tail_drop_enable=False":  "queue 2 has another pool",
	} {
		err := b.check(callOf(b.plan.Shape), "bfrt.tf1.tm.queue.buffer.mod_with_shared_pool(pipe=0, pg_id=6, pg_queue=2, "+change+")")
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "queue_cells")
	}
}
