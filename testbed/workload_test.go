package testbed_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func transfersOf(res *results.Result, flow string) (complete []results.Transfer) {
	for _, transfer := range res.Series.Transfers {
		if transfer.Flow == flow && transfer.Complete {
			complete = append(complete, transfer)
		}
	}
	return complete
}

func quickest(transfers []results.Transfer) float64 {
	least := transfers[0].Duration
	for _, transfer := range transfers {
		least = min(least, transfer.Duration)
	}
	return float64(least)
}

func TestATransferCountsEachByteOnceDespiteLoss(t *testing.T) {
	t.Parallel()
	topo := slow
	topo.Loss = switches.Loss{Random: 0.03}
	res := sound(t, topo, traffic(6*second, hosts.Flow{CCA: "bbr", Size: 300 * units.KB}, hosts.Flow{CCA: "cubic", Size: units.GB, Start: 5 * second}))
	f := res.Flows[0]
	require.Len(t, res.Series.Transfers, 2)
	done, cut := res.Series.Transfers[0], res.Series.Transfers[1]

	require.True(t, done.Complete)
	assert.Equal(t, 300*units.KB, f.Received)
	assert.Positive(t, f.Retransmits)
	assert.Greater(t, float64(done.Duration), 0.66, "300 KB at 4 Mbit/s, after a handshake")
	assert.LessOrEqual(t, done.Duration, f.Stop, "a completion time leaves out the sender's own lateness")
	assert.Less(t, f.Stop, res.Duration, "the flow is active until it completes")
	assertRate(t, units.RateOf(300*units.KB, f.Stop.Duration()), f.Goodput, 1e-6)
	assert.False(t, cut.Complete)
}

func TestRepeatedTransfersTakeTheirRoundTrips(t *testing.T) {
	t.Parallel()
	res := sound(t, topologies.Dumbbell{Rate: 20 * mbps, RTT: 100 * ms}, traffic(3*second,
		hosts.Flow{Name: "page", CCA: "cubic", Workload: hosts.HTTP, Every: 150 * ms},
		hosts.Flow{Name: "short", CCA: "cubic", Size: 10 * units.KB, Every: 150 * ms},
		hosts.Flow{Name: "video", CCA: "cubic", Workload: hosts.OnOff, Size: 10 * units.KB, Every: 250 * ms, Gaps: hosts.Constant},
	))
	for i, rtts := range []float64{2, 1.5, 0.5} {
		f := res.Flows[i]
		transfers := transfersOf(res, f.Name)
		require.Greater(t, len(transfers), 7, f.Name)
		assert.InDelta(t, 0.1*rtts+0.025, quickest(transfers), 0.025, f.Name)
		assert.GreaterOrEqual(t, f.Received, units.Size(len(transfers)-1)*10*units.KB, f.Name)
		assertRate(t, f.Ideal, f.Goodput, 0.4)
		assert.Greater(t, float64(f.RTTMin), 99.9, f.Name)
	}
}

func TestCappedTCPAndRandomUDPKeepToTheirRates(t *testing.T) {
	t.Parallel()
	res := sound(t, topologies.Dumbbell{Rate: 20 * mbps}, traffic(3*second,
		hosts.Flow{CCA: "cubic", Rate: 2 * mbps}, hosts.Flow{CCA: "bbr", Rate: 2 * mbps},
		hosts.Flow{CCA: "udp", Rate: 2 * mbps, Gaps: hosts.Poisson}, hosts.Flow{CCA: "udp", Rate: 2 * mbps, Gaps: hosts.Pareto, Shape: 3},
	))
	for _, f := range res.Flows {
		assertRate(t, 2*mbps, f.Goodput, 0.3)
		assertRate(t, 2*mbps, f.Ideal, 0.2)
	}
}

func TestAFlowThatAsksForNothingIsNotStarved(t *testing.T) {
	t.Parallel()
	res := sound(t, slow, traffic(second, hosts.UDP(mbps, 1), hosts.Flow{CCA: "cubic", Workload: hosts.HTTP, Every: 1e6 * second}))
	assert.Zero(t, res.Flows[1].Ideal)
	assert.Equal(t, 1.0, res.Summary.Jain)
	assert.Equal(t, 1.0, res.Summary.JainMaxMin)
}
