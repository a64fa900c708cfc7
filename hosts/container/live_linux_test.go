package container_test

import (
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/hosts/container"
	"github.com/fairbed/fairbed/internal/linux/docker/dockertest"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// tool is the test binary's name in its image, where it is the only program.
const tool = "tool"

func TestMain(m *testing.M) {
	if os.Args[0] != tool {
		os.Exit(m.Run())
	}
	if err := act(os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(3)
	}
}

func act(verb string, args []string) error {
	switch verb {
	case "cat":
		text, err := os.ReadFile(os.ExpandEnv(args[0]))
		fmt.Print(string(text))
		return err
	case "write":
		return os.WriteFile(args[0], nil, 0o666)
	case "greet":
		conn, err := net.Dial("tcp4", args[0])
		if err == nil {
			conn.Close()
		}
		return err
	case "fetch": // from a local port
		port, _ := strconv.Atoi(args[0])
		conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{Port: port}}).Dial("tcp4", args[1])
		if err == nil {
			_, err = io.Copy(io.Discard, conn)
		}
		return err
	case "serve": // zeros to all who come, too slowly to fill a queue
		l, err := net.Listen("tcp4", ":"+args[0])
		fmt.Println("serving")
		for err == nil {
			var conn net.Conn
			if conn, err = l.Accept(); err == nil {
				go func() {
					defer conn.Close()
					for err := error(nil); err == nil; {
						_, err = conn.Write(make([]byte, 2000))
						time.Sleep(20 * time.Millisecond)
					}
				}()
			}
		}
		return err
	}
	return fmt.Errorf("no verb %s", verb)
}

// delivered returns a run in which every flow carried data, and its folder. A busy engine can
// take all of a short run to start a program, so a long one follows if need be.
func delivered(t *testing.T, run func(d time.Duration, dir string) (*results.Result, error)) (res *results.Result, dir string) {
	t.Helper()
	for _, d := range []time.Duration{3 * time.Second, 30 * time.Second} {
		var err error
		dir = t.TempDir()
		res, err = run(d, dir)
		require.NoError(t, err)
		if !slices.ContainsFunc(res.Flows, func(f results.Flow) bool { return f.Goodput == 0 }) {
			break
		}
	}
	for _, f := range res.Flows {
		assert.Positive(t, f.Goodput, f.Name)
	}
	assert.NotContains(t, strings.Join(res.Verdict.Reasons, "\n"), "failed")
	return res, dir
}

func TestImageWithoutAShell(t *testing.T) {
	name := dockertest.Import(t, map[string]string{"/bin/" + tool: staticSelf(t)}, `ENTRYPOINT ["tool"]`, `CMD ["serve", "80"]`)
	link := topologies.Link{Rate: 4 * units.Mbps, Delay: 10 * time.Millisecond, Buffer: units.Packets(200)}

	t.Run("TCP settings", func(t *testing.T) {
		var g topologies.Graph
		g.Link(g.Container("server", container.Image{Name: name, Port: 80}), g.Switch("s"), link)
		g.Link(g.Host("plain"), "s", link)
		tb, err := testbed.Start(t.Context(), &g, testbed.Options{TCP: &hosts.TCPSettings{Timestamps: new(false)}})
		require.NoError(t, err)
		defer tb.Close()
		flow := hosts.Flow{CCA: "reno", From: "plain", To: "server", TCP: &hosts.TCPSettings{InitCwnd: 2, RcvBuf: 64 * units.KB}}
		res, err := tb.Run(t.Context(), testbed.Traffic{Duration: 100 * time.Millisecond, Flows: []hosts.Flow{flow}}, testbed.RunOptions{})
		require.NoError(t, err)
		assert.Equal(t, map[string]string{"initcwnd": "2", "net.ipv4.tcp_rmem": "4096 64000 64000", "net.ipv4.tcp_timestamps": "0"}, res.Flows[0].TCP)
		server, err := tb.Host("server")
		require.NoError(t, err)
		out, err := server.Run(t.Context(), tool, "cat", "/proc/sys/net/ipv4/tcp_timestamps")
		require.NoError(t, err)
		assert.Equal(t, "0\n", string(out))

		flow = hosts.Flow{
			CCA: "reno", From: "server", To: "plain", Download: true, Client: "true {port}", TCP: &hosts.TCPSettings{SndBuf: 64 * units.KB},
		}
		_, err = tb.Run(t.Context(), testbed.Traffic{Duration: time.Second, Flows: []hosts.Flow{flow}}, testbed.RunOptions{})
		assert.ErrorContains(t, err, "listens before the flow's buffers could be set")
	})

	t.Run("hosts and flows", func(t *testing.T) {
		shared := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(shared, "note"), []byte("mounted"), 0o666))
		var g topologies.Graph
		g.Switch("s")
		g.Link(g.Container("server", container.Image{Name: name, Port: 80}), "s", link)
		g.Link(g.Container("client", container.Image{
			Name: name, Env: []string{"NOTE=/in/note"},
			Mounts: []container.Mount{{From: shared, To: "/in"}, {From: shared, To: "/out", Writable: true}},
		}), "s", link)
		g.Link(g.Host("plain"), "s", link)
		tb, ctx := testbedtest.Start(t, &g), t.Context()
		client := tb.Host("client")

		flows := []hosts.Flow{
			{CCA: "cubic", Name: "builtin", Rate: units.Mbps, From: "client", To: "server"},
			{CCA: "cubic", Name: "entrypoint", From: "server", To: "client", Download: true, Client: "tool fetch {port} {addr}:80"},
			{CCA: "reno", Name: "commands", From: "server", To: "client", Download: true, Server: "tool serve {port}", Client: "tool fetch 0 '{addr}:{port}'"},
		}
		res, dir := delivered(t, func(d time.Duration, dir string) (*results.Result, error) {
			return tb.Testbed.Run(ctx, testbed.Traffic{Duration: d, Flows: flows}, testbed.RunOptions{Dir: dir})
		})
		image, err := dockertest.Engine(t).Image(ctx, name)
		require.NoError(t, err)
		assert.Contains(t, res.Nodes, results.Node{Name: "server", Address: "10.0.0.1", Image: name, ImageID: image.ID})
		assert.Contains(t, res.Nodes, results.Node{Name: "plain", Address: "10.0.0.3"})
		log, err := os.ReadFile(filepath.Join(dir, "host-1-server.txt"))
		require.NoError(t, err)
		assert.Equal(t, "serving\n", string(log))

		out, err := client.Run(ctx, tool, "cat", "/proc/sys/net/ipv4/tcp_notsent_lowat")
		require.NoError(t, err)
		assert.Equal(t, res.Environment.TCP["net.ipv4.tcp_notsent_lowat"]+"\n", string(out))
		out, err = client.Run(ctx, tool, "cat", "$NOTE")
		require.NoError(t, err)
		assert.Equal(t, "mounted", string(out))
		_, err = client.Run(ctx, tool, "write", "/out/made")
		require.NoError(t, err)
		assert.FileExists(t, filepath.Join(shared, "made"))
		out, err = client.Run(ctx, tool, "write", "/in/other")
		assert.ErrorContains(t, err, "exit status 3")
		assert.Contains(t, string(out), "read-only")
		_, err = client.Run(ctx, "sh")
		assert.ErrorContains(t, err, "not found", "the machine's programs are not the container's")

		// Names resolve inside, and Go's sockets open there.
		l, err := client.Listen(ctx, "tcp", ":81")
		require.NoError(t, err)
		defer l.Close()
		out, err = tb.Host("server").Run(ctx, tool, "greet", "client:81")
		require.NoError(t, err, string(out))
		conn, err := tb.Host("plain").Dial(ctx, "tcp", "server:80")
		require.NoError(t, err)
		conn.Close()

		require.NoError(t, tb.Close())
		_, err = client.Run(ctx, tool, "cat", "$NOTE")
		assert.ErrorContains(t, err, "closed")
	})

	t.Run("an entrypoint that fails before it listens", func(t *testing.T) {
		var g topologies.Graph
		g.Link(g.Container("a", container.Image{Name: name, Args: []string{"dance"}, Port: 80}), g.Host("b"), link)
		_, err := testbed.Start(t.Context(), &g, testbed.Options{})
		assert.ErrorContains(t, err, `host a: its entrypoint failed (exit status 3); its output ends "no verb dance"`)
	})

	t.Run("an entrypoint that fails later", func(t *testing.T) {
		network, traffic, err := testbed.Prepare(topologies.Dumbbell{}, testbed.Traffic{Duration: 200 * time.Millisecond, Flows: []hosts.Flow{
			{CCA: "udp", Rate: units.Mbps, ToImage: container.Image{Name: name, Args: []string{"dance"}}},
		}})
		require.NoError(t, err)
		tb, reasons := testbedtest.Start(t, network), ""
		for deadline := time.Now().Add(time.Minute); !strings.Contains(reasons, "host r1") && time.Now().Before(deadline); {
			reasons = strings.Join(tb.Measure(traffic).Verdict.Reasons, "\n")
		}
		assert.Contains(t, reasons, "host r1: its entrypoint failed (exit status 3)")
	})
}

func TestIperf3InAnImageRunsAgainFromItsFolder(t *testing.T) {
	name := dockertest.Import(t, dockertest.Programs(t, "iperf3"))
	dir := t.TempDir()
	file := filepath.Join(dir, "s.yaml")
	require.NoError(t, os.WriteFile(file, fmt.Appendf(nil,
		"rate: 4Mbps\nduration: 3s\nflows:\n- {cca: cubic, sender: iperf3, from_image: %s, to_image: {name: %[1]s, mounts: [{from: ., to: /data}]}}\n", name), 0o666))
	t.Setenv("PATH", "") // so that the machine's iperf3 can't stand in
	loader := experiments.Loader{Image: container.Image{}}
	runs, err := loader.Load(file)
	require.NoError(t, err)
	res, saved := delivered(t, func(d time.Duration, dir string) (*results.Result, error) {
		runs[0].Duration = d
		return experiments.Run(t.Context(), runs[0], experiments.Options{Dir: dir})
	})
	assert.Contains(t, res.Environment.Programs, "iperf3")

	again, err := loader.Load(filepath.Join(saved, "scenario.yaml"))
	require.NoError(t, err)
	assert.Equal(t, container.Image{Name: name}, again[0].Flows[0].FromImage)
	assert.Equal(t, container.Image{Name: name, Mounts: []container.Mount{{From: dir, To: "/data"}}}, again[0].Flows[0].ToImage)

	_, err = experiments.Load(file)
	assert.ErrorContains(t, err, "s.yaml:4: flows: from_image: this program has no containers")
}

// staticSelf returns the path of the test's own executable, which runs in an image that has
// nothing else. The test is skipped, or fails in CI, if that is not static.
func staticSelf(t testing.TB) string {
	t.Helper()
	path, err := os.Executable()
	require.NoError(t, err)
	file, err := elf.Open(path)
	if err != nil {
		dockertest.Skip(t, err)
	}
	defer file.Close()
	if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		dockertest.Skip(t, errors.New("the test is not a static program; build it with CGO_ENABLED=0"))
	}
	return path
}
