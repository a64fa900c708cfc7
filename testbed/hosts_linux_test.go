package testbed_test

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func TestAGoServiceGetsItsBytesWholeOverABadLink(t *testing.T) {
	t.Parallel()
	marks := make(chan struct{}, 1)
	tb := testbedtest.Start(t, topologies.Dumbbell{
		Rate: 20 * mbps, RTT: 10 * ms, Jitter: 2 * ms, Reorder: true, Loss: switches.Loss{Random: 0.01},
		Queue: hooked{
			enqueue: func(port queue.Port, p *queue.Packet) bool {
				if port.Rand().IntN(20) == 0 && port.Mark(p) && len(marks) == 0 {
					marks <- struct{}{}
				}
				return true
			},
			reverse: func(p *queue.Packet) { p.SetWindow(200) },
		},
	})
	require.NoError(t, node.Settings{"net.ipv4.tcp_ecn": "1"}.Apply((*node.Node)(tb.Host("h1"))))
	listener, err := tb.Host("r1").Listen(t.Context(), "tcp", ":80")
	require.NoError(t, err)
	server := http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		hash := sha256.New()
		_, err := io.Copy(hash, r.Body)
		fmt.Fprintf(w, "%x %v", hash.Sum(nil), err)
	})}
	defer server.Close()
	go server.Serve(listener) //nolint:errcheck // it always ends in an error

	body := make([]byte, units.MB)
	rand.Read(body)
	client := http.Client{Transport: &http.Transport{DialContext: tb.Host("h1").Dial}, Timeout: time.Minute}
	defer client.CloseIdleConnections()
	response, err := client.Post("http://r1/", "", bytes.NewReader(body))
	require.NoError(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	assert.Equal(t, fmt.Sprintf("%x <nil>", sha256.Sum256(body)), string(answer))
	assert.Len(t, marks, 1)
}

func machineSettings(t *testing.T) (all string) {
	t.Helper()
	for _, name := range []string{"ipv4/tcp_allowed_congestion_control", "ipv4/tcp_congestion_control", "ipv4/tcp_rmem", "ipv4/tcp_ecn"} {
		value, err := os.ReadFile("/proc/sys/net/" + name)
		require.NoError(t, err)
		all += string(value)
	}
	return all
}

func TestAHundredHostsWithLongNamesAllReachEachOther(t *testing.T) {
	t.Parallel()
	const n = 100
	before := machineSettings(t)
	var g topologies.Graph
	g.Switch("the switch")
	for i := range n {
		g.Link(g.Host(fmt.Sprintf("%s/ é %03d", strings.Repeat("x", 33), i)), "the switch", topologies.Link{Rate: units.Gbps})
	}
	all := testbedtest.Start(t, &g).Hosts()
	var conns []*net.UDPConn
	for _, h := range all {
		conn, err := h.ListenPacket(t.Context(), "udp4", ":9")
		require.NoError(t, err)
		defer conn.Close()
		require.NoError(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		conns = append(conns, conn.(*net.UDPConn))
	}
	for i, to := range all {
		for _, from := range conns {
			_, err := from.WriteToUDPAddrPort([]byte{1}, netip.AddrPortFrom(to.Addr(), 9))
			require.NoError(t, err)
		}
		heard := map[netip.AddrPort]bool{}
		for len(heard) < n {
			_, from, err := conns[i].ReadFromUDPAddrPort(make([]byte, 1))
			require.NoError(t, err)
			heard[from] = true
		}
	}
	require.NoError(t, (*node.Node)(all[0]).Do(func() error {
		link, err := netlink.LinkByName("eth0")
		require.NoError(t, err)
		neighbours, err := netlink.NeighList(link.Attrs().Index, netlink.FAMILY_ALL)
		require.Len(t, neighbours, 1)
		assert.Equal(t, netlink.NUD_PERMANENT, neighbours[0].State)
		return err
	}))
	assert.Equal(t, before, machineSettings(t))
}

func TestEachAlgorithmRunsAndTheAllowedListIsUntouched(t *testing.T) {
	t.Parallel()
	before := machineSettings(t)
	// If the others could fill the buffer, a flow that starts late would lose its SYN for the whole run.
	topo := slow
	topo.Buffer = units.Packets(1000)
	res := sound(t, topo, traffic(2*second, hosts.TCP("reno", 1), hosts.TCP("cubic", 1), hosts.TCP("bbr", 1)))
	assert.Positive(t, res.Summary.Goodput)
	assert.Equal(t, before, machineSettings(t))
}

func TestCommandsRunInsideAHost(t *testing.T) {
	t.Parallel()
	tb := testbedtest.Start(t, slow)
	h := tb.Host("r1")
	output, err := h.Run(t.Context(), "cat", "/proc/net/fib_trie")
	require.NoError(t, err)
	assert.Contains(t, string(output), "10.0.0.2")
	assert.Equal(t, "10.0.0.2", h.Addr().String())

	output, err = h.Run(t.Context(), "sh", "-c", "echo no >&2; exit 4")
	assert.ErrorContains(t, err, "host r1: sh: exit status 4")
	assert.Equal(t, "no\n", string(output))

	ctx, cancel := context.WithTimeout(t.Context(), 50*ms)
	defer cancel()
	_, err = h.Run(ctx, "sh", "-c", "sleep 600 & wait")
	assert.ErrorIs(t, err, context.DeadlineExceeded)

	_, err = h.Dial(t.Context(), "tcp", "nowhere:80")
	assert.ErrorContains(t, err, "nor a host of the topology")
	_, err = tb.Testbed.Host("r2")
	assert.ErrorContains(t, err, `no host "r2"`)

	require.NoError(t, tb.Close())
	require.NoError(t, tb.Close())
	_, err = h.Run(t.Context(), "true")
	assert.ErrorContains(t, err, "closed")
	_, err = h.Listen(t.Context(), "tcp", ":80")
	assert.ErrorContains(t, err, "closed")
}
