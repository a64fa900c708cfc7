//go:build accuracy && linux

// Package accuracy measures how closely the emulation keeps to what it is asked for.
// It needs an idle machine and some minutes, so it is no part of CI: `make accuracy`
// runs it, and docs/emulation.md has its figures.
package accuracy

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue/fq"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

const ms = time.Millisecond

func start(t *testing.T, topo topologies.Topology, traffic testbed.Traffic) (*testbedtest.Testbed, testbed.Traffic) {
	t.Helper()
	network, traffic, err := testbed.Prepare(topo, traffic)
	require.NoError(t, err)
	return testbedtest.Start(t, network), traffic
}

func run(t *testing.T, topo topologies.Topology, traffic testbed.Traffic) *results.Result {
	t.Helper()
	tb, traffic := start(t, topo, traffic)
	return tb.Run(traffic)
}

func TestRateRTTAndBuffer(t *testing.T) {
	for _, rate := range []units.Rate{units.Mbps, 20 * units.Mbps, 200 * units.Mbps} {
		for _, rtt := range []time.Duration{2 * ms, 40 * ms, 300 * ms} {
			t.Run(fmt.Sprintf("%v,%v", rate, rtt), func(t *testing.T) {
				// Two products, so that Cubic's back-off doesn't empty the link.
				packets := max(int(rate.In(max(2*rtt, 10*ms))/units.FullFrame), 20)
				topo := topologies.Dumbbell{Rate: rate, RTT: rtt, Buffer: units.Packets(packets)}
				warmup := 2*time.Second + 20*rtt
				tcp := run(t, topo, testbed.Traffic{Flows: []hosts.Flow{hosts.TCP("cubic", 4)}, Warmup: warmup, Duration: warmup + 3*time.Second})
				least := results.Millis(math.Inf(1))
				for _, f := range tcp.Flows {
					least = min(least, f.RTTMin)
				}
				// TCP may take long to fill a deep buffer; UDP at twice the rate doesn't.
				drain := rate.Time(units.Size(packets) * units.FullFrame)
				udp := run(t, topo, testbed.Traffic{Flows: []hosts.Flow{hosts.UDP(2*rate, 1)}, Duration: rtt + 2*drain + time.Second})
				longest := udp.Links[0].QueueDelayMax

				t.Logf("throughput %.2f%% of the rate; least RTT %+.3f ms; longest delay %.3f ms of %.3f; lateness p99 %.2f ms",
					100*tcp.Links[0].Throughput/rate, least-results.InMillis(rtt), longest, results.InMillis(drain), tcp.Verdict.LatenessP99)
				assert.InEpsilon(t, float64(rate), float64(tcp.Links[0].Throughput), 0.01)
				assert.InDelta(t, rtt, least.Duration(), float64(300*time.Microsecond))
				assert.LessOrEqual(t, longest.Duration(), drain+time.Microsecond)
				assert.Greater(t, longest.Duration(), drain-rate.Time(units.FullFrame))
			})
		}
	}
}

// One flow crosses all three hops, and one, two and three more cross one hop each.
func TestParkingLotUnderFQ(t *testing.T) {
	flows := []hosts.Flow{hosts.TCP("cubic", 1)}
	for hop := 1; hop <= 3; hop++ {
		flows = append(flows, hosts.Flow{CCA: "cubic", N: hop, Path: hosts.Span{First: hop, Last: hop}})
	}
	res := run(t, topologies.ParkingLot{Rate: 20 * units.Mbps, RTT: 40 * ms, Queue: fq.Config{}},
		testbed.Traffic{Flows: flows, Duration: 15 * time.Second})
	t.Logf("jain_maxmin %.4f; jain %.4f", res.Summary.JainMaxMin, res.Summary.Jain)
	assert.GreaterOrEqual(t, res.Summary.JainMaxMin, 0.97)
}

func TestIperf3Agrees(t *testing.T) {
	testbedtest.Require(t, "iperf3")
	res := run(t, topologies.Dumbbell{Rate: 50 * units.Mbps, RTT: 40 * ms}, testbed.Traffic{
		Duration: 10 * time.Second,
		Flows: []hosts.Flow{
			{CCA: "cubic", N: 2, Sender: hosts.Iperf3}, {CCA: "bbr", Sender: hosts.Iperf3},
			{CCA: "udp", Rate: 5 * units.Mbps, Sender: hosts.Iperf3},
		},
	})
	for _, f := range res.Flows {
		t.Logf("%s: iperf3 %d bytes, ours %d, %+.2f%%", f.Name, f.Reported, f.Received, 100*(float64(f.Reported)/float64(f.Received)-1))
		assert.InEpsilon(t, float64(f.Received), float64(f.Reported), 0.02, f.Name)
	}
}

// An RTT of 20 ms gives the tightest limit on lateness that the verdict has.
func TestRunsAt100MbpsAreValid(t *testing.T) {
	const runs = 20
	var valid int
	var lateness, cpu []float64
	for range runs {
		tb, traffic := start(t, topologies.Dumbbell{Rate: 100 * units.Mbps, RTT: 20 * ms},
			testbed.Traffic{Flows: []hosts.Flow{hosts.TCP("cubic", 2), hosts.TCP("bbr", 2)}, Duration: 5 * time.Second})
		v := tb.Measure(traffic).Verdict
		require.NoError(t, tb.Close())
		lateness, cpu = append(lateness, float64(v.LatenessP99)), append(cpu, v.ProcessCPU)
		if len(v.Codes) == 0 {
			valid++
		} else {
			t.Log(v.Reasons, v.Warnings)
		}
	}
	slices.Sort(lateness)
	slices.Sort(cpu)
	t.Logf("%d of %d valid and without a warning; lateness p99 median %.2f ms, worst %.2f ms; median CPU %.0f%% of a core",
		valid, runs, lateness[runs/2], lateness[runs-1], 100*cpu[runs/2])
	assert.GreaterOrEqual(t, valid, runs-1)
}

// On a slow link only a bulk flow's handshake finds the queue empty, so its least RTT is
// one sample. This takes ten handshakes, one after another.
func TestLeastRTTOfSeveralHandshakes(t *testing.T) {
	for _, rtt := range []time.Duration{2 * ms, 40 * ms, 300 * ms} {
		res := run(t, topologies.Dumbbell{Rate: units.Mbps, RTT: rtt}, testbed.Traffic{
			Flows: []hosts.Flow{{CCA: "cubic", Size: 100, Every: 70 * ms, Gaps: hosts.Constant}}, Duration: 2*rtt + 700*ms,
		})
		t.Logf("%v: least RTT %+.3f ms", rtt, res.Flows[0].RTTMin-results.InMillis(rtt))
		assert.InDelta(t, rtt, res.Flows[0].RTTMin.Duration(), float64(300*time.Microsecond))
	}
}
