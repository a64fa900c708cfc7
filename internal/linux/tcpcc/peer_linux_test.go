package tcpcc

import (
	"cmp"
	"errors"
	"net"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const (
	mss         = 128 // small, so that a socket holds the data of many rounds
	windowShift = 7   // makes the advertised window a count of segments
	peerPort    = 9
	ect0, ce    = 2, 3 // of the IP header's ECN field
	stateOpen   = 0    // of tcp_info.tcpi_ca_state

	shortestTimeoutMS = 20_000 // longer than any stall
)

var senderIP, peerIP = net.IP{10, 0, 0, 1}, net.IP{10, 0, 0, 2}

// A path is how a connection to a peer starts.
type path struct {
	rtt           time.Duration
	firstWindow   int // in segments
	receiveWindow int // in segments; zero is more than any script needs
	noECN         bool
	accurateECN   bool          // AccECN, in place of RFC 3168's
	timeout       time.Duration // the shortest RTO; zero is longer than any stall
	// grid, if set, lets ACKs leave only at times that far apart. The peer then works out each
	// time from the one before, so that the microseconds which its own work takes never add up.
	grid time.Duration
}

// A peer plays the network and the receiver for one real socket, through a TUN
// device in a namespace of its own. It acknowledges every segment, each after
// rtt. Linux handles an ACK within the write that delivers it, so the windows
// depend on the script alone, and only RTT samples on the machine's load.
type peer struct {
	path
	t         *testing.T
	tun, sock int
	port      layers.TCPPort

	flight   []segment       // sent, and not yet answered
	expected uint32          // the next byte in order
	held     map[uint32]bool // segments that came out of order
	seq      uint32          // of the peer's own data
	echoes   int             // ACKs from the socket with ECE set
	slot     time.Duration   // with a grid, the time for which the last step was planned
}

type segment struct {
	seq  uint32
	sent time.Duration
}

// connect takes the calling goroutine into a new namespace for good; its thread
// ends with it.
func connect(t *testing.T, kernelName string, along path) *peer {
	runtime.LockOSThread()
	require.NoError(t, unix.Unshare(unix.CLONE_NEWNET))
	p := &peer{path: along, t: t, held: map[uint32]bool{}}
	p.openRoute(kernelName)
	if p.accurateECN && os.WriteFile("/proc/sys/net/ipv4/tcp_ecn", []byte("3"), 0) != nil {
		t.Skip("this kernel has no AccECN")
	}

	var err error
	p.sock, err = unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	require.NoError(t, err)
	t.Cleanup(func() { unix.Close(p.sock) })
	require.NoError(t, unix.SetsockoptInt(p.sock, unix.SOL_SOCKET, unix.SO_SNDBUFFORCE, 4<<20))
	require.NoError(t, unix.SetsockoptLinger(p.sock, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1}))
	if p.grid > 0 {
		// The kernel rounds a timeout up to as many as 512 ticks, so start at the same place among those.
		const period = 512 * 4 * ms
		p.waitUntil((now() + period).Truncate(period) + p.grid/2) // clear of timer ticks
	}
	require.ErrorIs(t, unix.Connect(p.sock, &unix.SockaddrInet4{Addr: [4]byte(peerIP), Port: peerPort}), unix.EINPROGRESS)

	p.await()
	p.answer(p.next(), layers.TCP{SYN: true, ECE: !p.noECN && !p.accurateECN, CWR: p.accurateECN, Options: []layers.TCPOption{
		{OptionType: layers.TCPOptionKindMSS, OptionData: []byte{0, mss}},
		{OptionType: layers.TCPOptionKindWindowScale, OptionData: []byte{windowShift}},
	}})
	p.seq++
	p.send(layers.TCP{}, 0, nil) // the window of a SYN is not scaled
	return p
}

func (p *peer) openRoute(kernelName string) {
	var err error
	p.tun, err = unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	require.NoError(p.t, err)
	p.t.Cleanup(func() { unix.Close(p.tun) })
	request, err := unix.NewIfreq("peer")
	require.NoError(p.t, err)
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	require.NoError(p.t, unix.IoctlIfreq(p.tun, unix.TUNSETIFF, request))

	device, err := netlink.LinkByName("peer")
	require.NoError(p.t, err)
	require.NoError(p.t, netlink.LinkSetTxQLen(device, 1<<14))
	require.NoError(p.t, netlink.LinkSetGSOMaxSegs(device, 1))
	require.NoError(p.t, netlink.QdiscReplace(&netlink.GenericQdisc{QdiscType: "noqueue",
		QdiscAttrs: netlink.QdiscAttrs{LinkIndex: device.Attrs().Index, Parent: netlink.HANDLE_ROOT}}))
	require.NoError(p.t, netlink.AddrAdd(device, &netlink.Addr{IPNet: netlink.NewIPNet(senderIP)}))
	require.NoError(p.t, netlink.LinkSetUp(device))
	require.NoError(p.t, netlink.RouteAdd(&netlink.Route{
		LinkIndex: device.Attrs().Index, Dst: netlink.NewIPNet(peerIP), Congctl: kernelName, InitCwnd: p.firstWindow,
		Features: 1, // ECN for every algorithm, so that Reno sees the same marks as DCTCP
		RtoMin:   cmp.Or(int(p.timeout/ms), shortestTimeoutMS), RtoMinLock: true,
	}))
}

// collect takes what the socket has sent.
func (p *peer) collect() {
	var frame [256]byte
	for {
		n, err := unix.Read(p.tun, frame[:])
		if err != nil {
			require.ErrorIs(p.t, err, unix.EAGAIN)
			return
		}
		var ip layers.IPv4
		var tcp layers.TCP
		if frame[0]>>4 != 4 {
			continue // the device's own IPv6 chatter
		}
		require.NoError(p.t, ip.DecodeFromBytes(frame[:n], gopacket.NilDecodeFeedback))
		require.NoError(p.t, tcp.DecodeFromBytes(ip.Payload, gopacket.NilDecodeFeedback))
		switch {
		case tcp.SYN && p.port == 0:
			p.port, p.expected = tcp.SrcPort, tcp.Seq+1
			fallthrough
		case len(tcp.Payload) > 0:
			p.flight = append(p.flight, segment{tcp.Seq, p.now()})
		case tcp.ECE && !tcp.SYN:
			p.echoes++
		}
	}
}

// await returns once something is in flight.
func (p *peer) await() {
	for p.collect(); len(p.flight) == 0; p.collect() {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(p.tun), Events: unix.POLLIN}}, 3*shortestTimeoutMS)
		require.True(p.t, ready > 0 || errors.Is(err, unix.EINTR), "the socket sends nothing")
		p.slot = now().Truncate(p.grid) + p.grid/2
	}
}

var filler = make([]byte, 64*mss)

// supply keeps the socket from running out of data, or sending a short segment.
func (p *peer) supply() {
	for {
		queued, err := unix.IoctlGetInt(p.sock, unix.SIOCOUTQNSD)
		require.NoError(p.t, err)
		if queued >= len(filler) {
			break
		}
		n, err := unix.Write(p.sock, filler)
		require.NoError(p.t, err)
		require.Equal(p.t, len(filler), n)
		p.collect()
	}
	p.await()
}

func (p *peer) next() segment {
	s := p.flight[0]
	p.flight = p.flight[1:]
	return s
}

func (p *peer) send(header layers.TCP, ecn uint8, payload []byte) {
	ip := layers.IPv4{Version: 4, TTL: 64, TOS: ecn, Protocol: layers.IPProtocolTCP, SrcIP: peerIP, DstIP: senderIP}
	header.SrcPort, header.DstPort = peerPort, p.port
	header.Seq, header.Ack, header.ACK = p.seq, p.expected, true
	header.Window = uint16(cmp.Or(p.receiveWindow, 1500))
	require.NoError(p.t, header.SetNetworkLayerForChecksum(&ip))
	packet := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	require.NoError(p.t, gopacket.SerializeLayers(packet, options, &ip, &header, gopacket.Payload(payload)))
	_, err := unix.Write(p.tun, packet.Bytes())
	require.NoError(p.t, err)
	p.seq += uint32(len(payload))
	p.collect()
}

func (p *peer) answer(s segment, header layers.TCP) {
	p.waitUntil(max(s.sent+p.rtt, p.now()+p.grid))
	p.send(header, 0, nil)
}

func (p *peer) now() time.Duration {
	if p.grid > 0 {
		return p.slot
	}
	return now()
}

func (p *peer) waitUntil(due time.Duration) {
	sleepUntil(due)
	p.slot = due
}

func now() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &t) // this clock always exists
	return time.Duration(t.Nano())
}

// sleepUntil is finer than time.Sleep, which may be a millisecond late.
func sleepUntil(due time.Duration) {
	for until := unix.NsecToTimespec(int64(due)); now() < due; {
		_ = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &until, nil) // the loop covers EINTR
	}
}

// acknowledge answers the oldest segment in flight.
func (p *peer) acknowledge(marked bool) {
	p.supply()
	p.deliver(marked)
}

// deliver is acknowledge, without giving the socket more data.
func (p *peer) deliver(marked bool) {
	s := p.next()
	p.held[s.seq] = true
	for p.held[p.expected] {
		delete(p.held, p.expected)
		p.expected += mss
	}
	p.answer(s, layers.TCP{ECE: marked})
}

func (p *peer) info() *unix.TCPInfo {
	info, err := unix.GetsockoptTCPInfo(p.sock, unix.IPPROTO_TCP, unix.TCP_INFO)
	require.NoError(p.t, err)
	return info
}

func (p *peer) window() float64 { return float64(p.info().Snd_cwnd) }

// rounds answers a whole flight n times, and returns the mean growth a round.
func (p *peer) rounds(n int) float64 {
	before := p.window()
	for range n {
		p.supply()
		for range len(p.flight) {
			p.acknowledge(false)
		}
	}
	return (p.window() - before) / float64(n)
}

// pause lets the socket run out of data, and stay idle for a time.
func (p *peer) pause(idle time.Duration) {
	for len(p.flight) > 0 {
		p.deliver(false)
	}
	unacknowledged, err := unix.IoctlGetInt(p.sock, unix.SIOCOUTQ)
	require.NoError(p.t, err)
	require.Zero(p.t, unacknowledged)
	p.waitUntil(p.now() + idle)
}

// lose drops one segment and sees the recovery through. It returns ssthresh as a
// share of the window before.
func (p *peer) lose() float64 {
	p.supply()
	p.next()
	return p.backOff(false)
}

// mark is lose, with an ECN mark in place of the drop.
func (p *peer) mark() float64 { return p.backOff(true) }

func (p *peer) backOff(marked bool) float64 {
	before := p.window()
	for p.acknowledge(marked); p.info().Ca_state != stateOpen; {
		p.acknowledge(false)
	}
	return float64(p.info().Snd_ssthresh) / before
}

// echoed sends the socket a segment, and reports whether an ACK came with ECE.
func (p *peer) echoed(ecn uint8) bool {
	p.echoes = 0
	p.send(layers.TCP{}, ecn, filler[:mss])
	// This flushes an ACK that is being delayed.
	require.NoError(p.t, unix.SetsockoptInt(p.sock, unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1))
	p.collect()
	return p.echoes > 0
}

func (p *peer) algorithm() string {
	name, err := unix.GetsockoptString(p.sock, unix.IPPROTO_TCP, unix.TCP_CONGESTION)
	require.NoError(p.t, err)
	return name
}

// acquire skips the test without root, except in CI.
func acquire(t *testing.T, r Request) *Handle {
	t.Helper()
	needRoot(t)
	h, err := Acquire(r)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, h.Close()) })
	return h
}

func needRoot(t *testing.T) {
	t.Helper()
	if os.Geteuid() != 0 && os.Getenv("CI") == "" {
		t.Skip("loading BPF needs root")
	}
}
