package node

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Whatever else the files of /proc hold, the lines that matter are found, and no others.
func FuzzProc(f *testing.F) {
	const device = "  eth0: 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16\n"
	const counters = "Ip: Forwarding InHdrErrors\nIp: 2 100\nUdp: NoPorts RcvbufErrors InCsumErrors\nUdp: 5 7 1000\n"
	for _, seed := range []string{device, "eth0: 1", counters, "0: 0100007F:1451 00000000:0000 0A"} {
		f.Add(seed, uint16(5201))
	}
	f.Fuzz(func(t *testing.T, other string, port uint16) {
		alone := parseDrops("", other)
		require.Equal(t, Drops{Device: alone.Device + 1112, Socket: alone.Socket + 7, Reassembled: alone.Reassembled}, parseDrops(other+"\n"+device, counters+other))

		const listen = "0A"
		found := hasSocket(other, port, listen)
		require.True(t, !found || strings.Contains(other, fmt.Sprintf(":%04X", port)))
		require.True(t, hasSocket(fmt.Sprintf("%s\n 1: 00000000:%04X 00000000:0000 0A 0\n", other, port), port, listen))
		require.Equal(t, found, hasSocket(fmt.Sprintf("%s\n 1: 00000000:%04X 00000000:%04X 0A 0\n", other, port+1, port), port, listen))
	})
}
