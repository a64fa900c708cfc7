package node

import (
	"fmt"
	"net/netip"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/linux/namespace"
)

func TestEachOfManyHostsGetsItsOwnSettings(t *testing.T) {
	if err := namespace.Probe(); err != nil {
		t.Skip(err)
	}
	const timeout = IPv4 + "tcp_fin_timeout"
	site, err := NewSite()
	require.NoError(t, err)
	defer site.Edge.Close()
	var addresses []Address
	var own []Settings
	for i := range 3 * foldersPerMount {
		addresses = append(addresses, Address{fmt.Sprint("h", i), netip.AddrFrom4([4]byte{10, 0, 1, byte(i)})})
		own = append(own, Settings{timeout: strconv.Itoa(i + 1)})
	}
	hosts, err := site.Add(t.Context(), Settings{SACK: "0"}, addresses...)
	require.NoError(t, err)
	for _, h := range hosts {
		defer h.Close()
	}
	require.NoError(t, ApplyEach(hosts, own))

	for i, h := range hosts {
		require.Equal(t, addresses[i].Name, h.Name())
		require.NoError(t, h.Do(func() error {
			got, err := readSettings(new(procMounts), []string{SACK, timeout}) // through /proc itself
			assert.Equal(t, Settings{SACK: "0", timeout: own[i][timeout]}, got)
			return err
		}))
	}
}
