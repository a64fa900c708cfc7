package afpacket

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/fairbed/fairbed/internal/model/packet"
)

// A Unix datagram socket is stamped and read as a packet socket is, and needs no privilege.
func TestAFrameHasTheTimeOfItsArrivalAndNotOfItsReading(t *testing.T) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	require.NoError(t, err)
	defer unix.Close(fds[1])
	s, err := newSocket(fds[0])
	require.NoError(t, err)
	defer s.Close()

	// Comparing the two clocks is off by as long as the thread is held between its two readings. That is
	// rare, so one of a few tries is exact.
	const pause = 20 * time.Millisecond
	for try := 1; ; try++ {
		time.Sleep(pause)
		before := time.Since(s.epoch)
		_, err = unix.Write(fds[1], append(make([]byte, vnetSize), "frame"...))
		require.NoError(t, err)
		after := time.Since(s.epoch)
		time.Sleep(pause)

		frames, more, err := s.Read()
		require.NoError(t, err)
		require.Len(t, frames, 1)
		assert.False(t, more)
		assert.Equal(t, "frame", string(frames[0].Data))
		if at := frames[0].At; at > before-pause/2 && at < after+pause/2 {
			return
		}
		require.Less(t, try, 5, "a frame that arrived between %v and %v has the time %v", before, after, frames[0].At)
	}
}

func TestTheFilterCutsOnlyTheFramesOfKnownPayload(t *testing.T) {
	const ip, tcp, size, headers = packet.EthernetHeader, packet.EthernetHeader + 20, 1514, 94
	ports := func(from, to uint16) func([]byte) {
		return func(frame []byte) {
			binary.BigEndian.PutUint16(frame[tcp:], from)
			binary.BigEndian.PutUint16(frame[tcp+2:], to)
		}
	}
	for name, c := range map[string]struct {
		first  uint16
		change func(frame []byte)
		kept   int
	}{
		"the first port":   {5000, ports(5000, 5000), headers},
		"the last port":    {5000, ports(5009, 5009), headers},
		"a lower port":     {5000, ports(4999, 4999), size},
		"a higher port":    {5000, ports(5010, 5010), size},
		"unequal ports":    {5000, ports(5001, 5002), size},
		"UDP":              {5000, func(frame []byte) { frame[ip+9] = packet.UDP }, size},
		"IP options":       {5000, func(frame []byte) { frame[ip] = 0x46 }, size},
		"a first fragment": {5000, func(frame []byte) { frame[ip+6] = 0x20 }, size},
		"a later fragment": {5000, func(frame []byte) { frame[ip+7] = 185 }, size},
		"no range":         {0, ports(5000, 5000), size},
	} {
		frame := make([]byte, size)
		frame[ip], frame[ip+6], frame[ip+9] = 0x45, 0x40, packet.TCP // with Don't Fragment
		ports(5005, 5005)(frame)
		c.change(frame)
		vm, err := bpf.NewVM(headersOnlyFilter(c.first, 5009))
		require.NoError(t, err)
		kept, err := vm.Run(frame)
		require.NoError(t, err)
		assert.Equal(t, c.kept, min(kept, size), name)
	}
}
