package testbed_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func onPath(t *testing.T, o userspace.Config, topo topologies.Topology, tr testbed.Traffic) *results.Result {
	t.Helper()
	testbedtest.Require(t)
	network, tr, err := testbed.Prepare(topo, tr)
	require.NoError(t, err)
	tb, err := testbed.Start(t.Context(), network, testbed.Options{Switch: o})
	require.NoError(t, err)
	defer tb.Close()
	res, err := tb.Run(t.Context(), tr, testbed.RunOptions{})
	require.NoError(t, err)
	assert.True(t, res.Verdict.OnlyLate(), res.Verdict.Reasons)
	return res
}

// Each transfer's receiver reads it to the last byte, so merged frames are whole.
func TestEachPathMergesOnlyAsItSays(t *testing.T) {
	topo := topologies.Dumbbell{Rate: units.Gbps, RTT: 10 * ms, Buffer: units.Packets(20_000)}
	for _, o := range []userspace.Config{{Path: userspace.Reference}, {Path: userspace.Merged, Threads: 1}, {Path: userspace.Merged, Threads: 3}} {
		res := onPath(t, o, topo, traffic(2*second,
			hosts.Flow{CCA: "reno", Size: 5 * units.MB},
			hosts.Flow{CCA: "reno", Workload: hosts.OnOff, Size: 5 * units.MB, Every: 3 * second, Gaps: hosts.Constant}))
		require.Len(t, res.Series.Transfers, 2)
		for i, transfer := range res.Series.Transfers {
			assert.True(t, transfer.Complete, o)
			assert.Equal(t, 5*units.MB, res.Flows[i].Received, o)
		}
		assert.Equal(t, string(o.Path), res.Delivery.Path)
		assert.Equal(t, o.Path == userspace.Merged, res.Delivery.MergedMax > 1, o)
	}
}

func TestNothingIsMergedAtALowRateOrWithASmallWindow(t *testing.T) {
	t.Parallel()
	bulk := traffic(second, hosts.TCP("reno", 1))
	roomy := topologies.Dumbbell{Rate: 50 * mbps, RTT: 20 * ms}
	assert.Equal(t, 1, onPath(t, userspace.Config{}, roomy, bulk).Delivery.MergedMax)

	// Fourteen packets are under the 16 that a frame of two needs.
	small := traffic(second, hosts.Flow{CCA: "reno", Size: 14 * 1448, Every: 100 * ms})
	roomy.Rate = units.Gbps
	assert.Equal(t, 1, onPath(t, userspace.Config{Path: userspace.Merged}, roomy, small).Delivery.MergedMax)
}
