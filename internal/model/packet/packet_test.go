package packet

import (
	"bytes"
	"net"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type transport interface {
	gopacket.SerializableLayer
	SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
}

// build has gopacket write a frame, lengths and checksums included.
func build(tb testing.TB, id uint16, tos uint8, protocol layers.IPProtocol, t transport, payload []byte) []byte {
	tb.Helper()
	mac := net.HardwareAddr{2, 0, 0, 0, 0, 1}
	ip := &layers.IPv4{Version: 4, Id: id, TOS: tos, TTL: 64, Protocol: protocol, SrcIP: net.IP{10, 0, 0, 1}, DstIP: net.IP{10, 0, 0, 2}}
	require.NoError(tb, t.SetNetworkLayerForChecksum(ip))
	buf := gopacket.NewSerializeBuffer()
	require.NoError(tb, gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		&layers.Ethernet{SrcMAC: mac, DstMAC: mac, EthernetType: layers.EthernetTypeIPv4}, ip, t, gopacket.Payload(payload)))
	return buf.Bytes()
}

func finished(s *Segment) []byte {
	w := s.Wire(make([]byte, MaxHeaders))
	w.Finish()
	return slices.Concat(w.Headers, w.Payload)
}

var payload = bytes.Repeat([]byte("odd length "), 301)

func TestSegmentsAreTheFramesThatAHostWouldHaveSent(t *testing.T) {
	const mss = 1448
	whole := layers.TCP{SrcPort: 1, DstPort: 2, Seq: 0xffffff00, Ack: 7, Window: 500, ACK: true, PSH: true, FIN: true, CWR: true}
	var pool Pool
	var segments List
	pool.Split(pool.Frame(build(t, 9, 2, layers.IPProtocolTCP, &whole, payload)), mss, &segments)
	require.Equal(t, 3, segments.Len())
	for i, part := range slices.Collect(slices.Chunk(payload, mss)) {
		s, want, tos := segments.Pop(), whole, uint8(2)
		want.Seq, want.CWR, want.PSH, want.FIN = whole.Seq+uint32(i*mss), i == 0, i == 2, i == 2
		if i == 1 {
			s.Mark()
			s.SetWindow(12)
			want.Window, tos = 12, 3
		}
		assert.Equal(t, build(t, 9+uint16(i), tos, layers.IPProtocolTCP, &want, part), finished(s), "segment %d", i)
		assert.Equal(t, len(part), s.Payload())
	}
}

func TestNeighboursMergeUnlessTheyDiffer(t *testing.T) {
	const mss = 500
	whole := layers.TCP{SrcPort: 1, DstPort: 1, Seq: 100, ACK: true, PSH: true}
	zeros := make([]byte, 5*mss)
	var pool Pool
	// The frame is cut short, as the kernel hands over one that carries only zeros.
	f := pool.Frame(build(t, 0, 2, layers.IPProtocolTCP, &whole, zeros)[:94])
	f.RestorePayload()
	var list List
	pool.Split(f, mss, &list)
	s := slices.Collect(list.All)
	require.Len(t, s, 5)
	s[2].Mark()

	first, last := *s[0], *s[3]
	assert.False(t, first.Absorb(s[3]), "a gap")
	assert.True(t, first.Absorb(s[1]))
	assert.False(t, first.Absorb(s[2]), "a mark")
	assert.True(t, last.Absorb(s[4]))
	start, end := whole, whole
	start.PSH, end.Seq = false, 100+3*mss
	assert.Equal(t, build(t, 0, 2, layers.IPProtocolTCP, &start, zeros[:2*mss]), finished(&first))
	assert.Equal(t, build(t, 3, 2, layers.IPProtocolTCP, &end, zeros[:2*mss]), finished(&last))
}

func TestUDPSplitsIntoDatagrams(t *testing.T) {
	udp := &layers.UDP{SrcPort: 1, DstPort: 2}
	var pool Pool
	var segments List
	pool.Split(pool.Frame(build(t, 0, 0, layers.IPProtocolUDP, udp, payload)), 1200, &segments)
	for i, part := range slices.Collect(slices.Chunk(payload, 1200)) {
		assert.Equal(t, build(t, uint16(i), 0, layers.IPProtocolUDP, udp, part), finished(segments.Pop()))
	}
}

func TestWindowScaleIsFoundAmongOptions(t *testing.T) {
	syn := &layers.TCP{SYN: true, Options: []layers.TCPOption{
		{OptionType: layers.TCPOptionKindMSS, OptionData: []byte{5, 180}},
		{OptionType: layers.TCPOptionKindNop},
		{OptionType: layers.TCPOptionKindWindowScale, OptionData: []byte{9}},
	}}
	shift, ok := new(Pool).Frame(build(t, 0, 0, layers.IPProtocolTCP, syn, nil)).WindowScale()
	assert.True(t, ok)
	assert.EqualValues(t, 9, shift)
}

func TestForwardingMakesNoGarbage(t *testing.T) {
	frame := build(t, 0, 0, layers.IPProtocolTCP, &layers.TCP{}, payload)
	var pool Pool
	headers := make([]byte, MaxHeaders)
	assert.Zero(t, testing.AllocsPerRun(100, func() {
		var segments List
		pool.Split(pool.Frame(frame), 1448, &segments)
		for s := segments.Pop(); s != nil; s = segments.Pop() {
			s.Wire(headers)
			pool.Free(s)
		}
	}))
}

// Any bytes at all come out as they went in, and split into parts of their own size.
func FuzzFrame(f *testing.F) {
	tcp := build(f, 0, 0, layers.IPProtocolTCP, &layers.TCP{SYN: true}, payload[:40])
	for n := 0; n <= len(tcp); n += 7 {
		f.Add(tcp[:n], uint8(n))
	}
	f.Fuzz(func(t *testing.T, data []byte, mss uint8) {
		var pool Pool
		var segments List
		pool.Split(pool.Frame(data), 0, &segments)
		require.True(t, bytes.Equal(data, finished(segments.Pop())))

		frame := pool.Frame(data)
		if frame.IsTCP() {
			frame.WindowScale()
		}
		pool.Split(frame, int(mss), &segments)
		total := 0
		for s := segments.Pop(); s != nil; s = segments.Pop() {
			s.Mark()
			require.Len(t, finished(s), s.Size())
			total += s.Payload()
		}
		require.Equal(t, frame.Payload(), total)
	})
}
