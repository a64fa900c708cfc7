package replay

import (
	"bytes"
	"compress/gzip"
	"context"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

const ms = time.Millisecond

var (
	v4Flow = queue.FlowKey{Src: [4]byte{1, 2, 3, 4}, Dst: [4]byte{5, 6, 7, 8}, SrcPort: 443, DstPort: 50000, Protocol: queue.TCP}
	macs   = make([]byte, 12)
)

func serialize(tb testing.TB, parts ...gopacket.SerializableLayer) []byte {
	buf := gopacket.NewSerializeBuffer()
	require.NoError(tb, gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true}, parts...))
	return buf.Bytes()
}

// v4 returns an IP packet of v4Flow.
func v4(tb testing.TB, size int) []byte {
	return serialize(tb, &layers.IPv4{Version: 4, Protocol: layers.IPProtocolTCP, SrcIP: v4Flow.Src[:], DstIP: v4Flow.Dst[:]},
		&layers.TCP{SrcPort: 443, DstPort: 50000}, gopacket.Payload(make([]byte, size-40)))
}

func v6(tb testing.TB, src string, next layers.IPProtocol, rest ...byte) []byte {
	return serialize(tb, &layers.IPv6{Version: 6, NextHeader: next, SrcIP: net.ParseIP(src), DstIP: net.ParseIP("2001:db8::ff")}, gopacket.Payload(rest))
}

// A shot is a frame to capture. Snap cuts it, unless zero.
type shot struct {
	at    time.Duration
	frame []byte
	snap  int
}

func (s shot) write(tb testing.TB, to func(gopacket.CaptureInfo, []byte) error) {
	data := s.frame
	if s.snap > 0 {
		data = data[:s.snap]
	}
	require.NoError(tb, to(gopacket.CaptureInfo{Timestamp: time.Unix(1e9, 0).Add(s.at), CaptureLength: len(data), Length: len(s.frame)}, data))
}

func pcap(tb testing.TB, link layers.LinkType, shots ...shot) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriterNanos(&file)
	require.NoError(tb, w.WriteFileHeader(65535, link))
	for _, s := range shots {
		s.write(tb, w.WritePacket)
	}
	return file.Bytes()
}

func pcapng(tb testing.TB, link layers.LinkType, shots ...shot) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, link)
	require.NoError(tb, err)
	for _, s := range shots {
		s.write(tb, w.WritePacket)
	}
	require.NoError(tb, w.Flush())
	return file.Bytes()
}

func zipped(tb testing.TB, plain []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write(plain)
	require.NoError(tb, err)
	require.NoError(tb, w.Close())
	return file.Bytes()
}

func save(t *testing.T, file []byte) string {
	path := filepath.Join(t.TempDir(), "a.pcap")
	require.NoError(t, os.WriteFile(path, file, 0o600))
	return path
}

func collect(t *testing.T, trace Trace) (packets []Packet, s Summary) {
	s, err := trace.Each(t.Context(), func(p Packet) bool { packets = append(packets, p); return true })
	require.NoError(t, err)
	return packets, s
}

func load(t *testing.T, file []byte) ([]Packet, Summary) {
	trace, err := Open(save(t, file))
	require.NoError(t, err)
	return collect(t, trace)
}

func TestEveryFormatGivesTheSamePackets(t *testing.T) {
	for name, c := range map[string]struct {
		link   layers.LinkType
		header []byte
	}{
		"raw":      {layers.LinkTypeRaw, nil},
		"old raw":  {12, nil},
		"ethernet": {layers.LinkTypeEthernet, append(macs, 8, 0)},
		"vlans":    {layers.LinkTypeEthernet, append(macs, 0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0)},
		"mpls":     {layers.LinkTypeEthernet, append(macs, 0x88, 0x47, 0, 1, 0, 64, 0, 2, 1, 64)},
		"hdlc":     {layers.LinkTypeC_HDLC, []byte{0x0f, 0, 8, 0}},
		"any":      {layers.LinkTypeLinuxSLL, append(make([]byte, 14), 8, 0)},
		"any 2":    {layers.LinkTypeLinuxSLL2, append([]byte{8, 0}, make([]byte, 18)...)},
	} {
		shots := []shot{
			{at: time.Second, frame: slices.Concat(c.header, v4(t, 1500)), snap: len(c.header) + 24},
			{at: time.Second + 7, frame: slices.Concat(c.header, v4(t, 40))},
		}
		classic, ng := pcap(t, c.link, shots...), pcapng(t, c.link, shots...)
		for _, file := range [][]byte{classic, ng, zipped(t, classic), zipped(t, ng)} {
			packets, summary := load(t, file)
			assert.Equal(t, []Packet{{0, v4Flow, 1514}, {7, v4Flow, 54}}, packets, name)
			assert.Equal(t, Summary{Packets: 2, Bytes: 1568, Duration: 7}, summary, name)
		}
	}
}

func TestIPv6FlowsStayApart(t *testing.T) {
	udp := []byte{0, 53, 0, 99, 0, 8, 0, 0}
	packets, _ := load(t, pcap(t, layers.LinkTypeRaw,
		shot{frame: v6(t, "2001:db8::1", 17, udp...)},
		shot{frame: v6(t, "2001:db8::1", 60, slices.Concat([]byte{44, 0, 0, 0, 0, 0, 0, 0, 17, 0, 0, 1, 0, 0, 0, 0}, udp)...)},
		shot{frame: v6(t, "2001:db9::1", 17, udp...)},
		shot{frame: v6(t, "2001:db8::1", 44, slices.Concat([]byte{17, 0, 1, 0, 0, 0, 0, 0}, udp)...)},
	))
	first := packets[0].Flow
	assert.Equal(t, Packet{Flow: queue.FlowKey{Src: first.Src, Dst: first.Dst, SrcPort: 53, DstPort: 99, Protocol: queue.UDP}, Size: 62}, packets[0])
	assert.Equal(t, first, packets[1].Flow, "behind extension headers")
	assert.NotEqual(t, first.Src, packets[2].Flow.Src)
	assert.Equal(t, queue.FlowKey{Src: first.Src, Dst: first.Dst, Protocol: queue.UDP}, packets[3].Flow, "a later fragment")
}

func TestOddRecordsAreCounted(t *testing.T) {
	frame := func(ip []byte) []byte { return slices.Concat(macs, []byte{8, 0}, ip) }
	packets, summary := load(t, pcap(t, layers.LinkTypeEthernet,
		shot{frame: slices.Concat(macs, []byte{8, 6}, v4(t, 40))},
		shot{at: ms, frame: frame(v4(t, 100)), snap: 14 + 22},
		shot{at: 2 * ms, frame: frame(v4(t, 1000)[:40])},
		shot{at: 9 * ms, frame: frame(v4(t, 3020))},
		shot{at: 8 * ms, frame: frame(v4(t, 100))},
	))
	assert.Equal(t, []Packet{{0, v4Flow, 1014}, {7 * ms, v4Flow, 1011}, {7 * ms, v4Flow, 1011}, {7 * ms, v4Flow, 1012}, {7 * ms, v4Flow, 114}}, packets)
	assert.Equal(t, Summary{Packets: 5, Bytes: 4162, Duration: 7 * ms, Skipped: 2, Reordered: 1, Split: 1}, summary)
}

func TestBadFilesAreExplained(t *testing.T) {
	one := shot{frame: v4(t, 100)}
	later := func(d time.Duration) []byte { return pcap(t, layers.LinkTypeRaw, one, shot{at: d, frame: one.frame}) }
	good, ng := later(ms), pcapng(t, layers.LinkTypeRaw, one, one)
	packed, wrongSum := zipped(t, good), zipped(t, good)
	wrongSum[len(wrongSum)-6]++
	endless := slices.Concat(ng, []byte{99, 0, 0, 0, 0, 0, 0, 0x7f}, make([]byte, maxBytesBetween+1<<16))
	for _, c := range []struct {
		file []byte
		want string
	}{
		{nil, "the file is empty"},
		{[]byte("time,size\n"), "neither pcap nor pcapng"},
		{good[:10], "cut short"},
		{good[:24], "none of its 0 packets"},
		{good[:len(good)-1], "packet 2: the file is cut short"},
		{good[:len(good)-100], "packet 2: the file is cut short"},
		{ng[:len(ng)-20], "packet 2: the file is cut short"},
		{packed[:len(packed)-4], "cut short"},
		{wrongSum, "invalid checksum"},
		{endless, "packet 3: the file is damaged (no packet ends within 16 MiB)"},
		{pcap(t, layers.LinkTypeIEEE802_11, one), "link type is 105"},
		{later(-time.Minute), "packet 2: it is stamped 1m0s before"},
		{later(48 * time.Hour), "packet 2: it follows a silence of 48h"},
	} {
		path := save(t, c.file)
		trace, err := Open(path)
		if err == nil {
			_, err = Measure(t.Context(), trace)
		}
		assert.ErrorContains(t, err, "capture "+path+": ")
		assert.ErrorContains(t, err, c.want)
	}
	_, err := Open(t.TempDir())
	assert.ErrorContains(t, err, "not a plain file")
	_, err = Open(filepath.Join(t.TempDir(), "none"))
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func TestReadingTakesNoMemoryForEachPacket(t *testing.T) {
	const header, copies = 24, 1000
	file := pcap(t, layers.LinkTypeRaw, slices.Repeat([]shot{{frame: v4(t, 100)}}, 200)...)
	parts := []io.Reader{bytes.NewReader(file[:header])}
	for range copies {
		parts = append(parts, bytes.NewReader(file[header:]))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	summary, err := read(t.Context(), io.MultiReader(parts...), func(Packet) bool { return true })
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.Equal(t, 200*copies, summary.Packets)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20))
}

func TestACancelledReadFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	file, err := Open(save(t, pcap(t, layers.LinkTypeRaw, shot{frame: v4(t, 100)})))
	require.NoError(t, err)
	for _, trace := range []Trace{file, Synthetic{Rate: 10 * units.Mbps, Duration: time.Second}} {
		_, err := Measure(ctx, trace)
		assert.ErrorIs(t, err, context.Canceled)
	}
}

func FuzzRead(f *testing.F) {
	tagged := shot{frame: slices.Concat(macs, []byte{0x81, 0, 0, 2, 8, 0}, v4(f, 60))}
	six := shot{at: ms, frame: v6(f, "2001:db8::1", 60, 17, 0, 0, 0, 0, 0, 0, 0, 0, 53, 0, 99)}
	f.Add(pcap(f, layers.LinkTypeEthernet, tagged, tagged))
	f.Add(pcapng(f, layers.LinkTypeRaw, shot{frame: v4(f, 2000), snap: 40}, six))
	f.Add(zipped(f, pcap(f, layers.LinkTypeRaw, six)))
	f.Fuzz(func(t *testing.T, file []byte) {
		var last time.Duration
		summary, err := read(t.Context(), bytes.NewReader(file), func(p Packet) bool {
			if p.At < last || p.Size < units.Size(headerSize(p.Flow)) || p.Size > units.FullFrame {
				t.Fatalf("%+v after %v", p, last)
			}
			last = p.At
			return true
		})
		assert.True(t, err != nil || summary.Packets > 0)
	})
}
