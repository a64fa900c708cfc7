package replay

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/cebinae"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

func TestSyntheticHasItsRatesAndAHeavyTail(t *testing.T) {
	packets, summary := collect(t, Synthetic{Rate: 10 * units.Mbps, FlowsPerSecond: 100, Duration: 10 * time.Minute})
	assert.True(t, slices.IsSortedFunc(packets, func(a, b Packet) int { return cmp.Compare(a.At, b.At) }))
	assert.InEpsilon(t, 10e6, float64(summary.Rate()), 0.1)
	bytes := map[queue.FlowKey]units.Size{}
	for _, p := range packets {
		bytes[p.Flow] += p.Size
	}
	assert.InEpsilon(t, 60_000, len(bytes), 0.02)
	var largest units.Size
	for _, size := range slices.Sorted(maps.Values(bytes))[len(bytes)*99/100:] {
		largest += size
	}
	assert.Greater(t, largest, summary.Bytes/3, "the largest hundredth of the flows")
}

func TestSyntheticStartsInItsSteadyState(t *testing.T) {
	const seeds = 100
	var sum units.Size
	for seed := range uint64(seeds) {
		summary, err := Measure(t.Context(), Synthetic{Rate: 100 * units.Mbps, Duration: 100 * ms, Seed: seed})
		require.NoError(t, err)
		sum += summary.Bytes
	}
	assert.InEpsilon(t, 100e6, float64(units.RateOf(sum, seeds*100*ms)), 0.06)
}

func TestTrainsKeepTheRateAndBunchThePackets(t *testing.T) {
	bunched := map[bool]float64{}
	for _, trains := range []bool{false, true} {
		packets, summary := collect(t, Synthetic{Rate: 100 * units.Mbps, Trains: trains, Duration: time.Minute})
		assert.InEpsilon(t, 100e6, float64(summary.Rate()), 0.2)
		last := map[queue.FlowKey]time.Duration{}
		for _, p := range packets {
			if gap := p.At - last[p.Flow] - (10 * units.Mbps).Time(units.FullFrame); gap.Abs() < time.Microsecond {
				bunched[trains] += 1 / float64(len(packets))
			}
			last[p.Flow] = p.At
		}
	}
	assert.Less(t, bunched[false], 0.01)
	assert.Greater(t, bunched[true], 0.5)
}

func TestSyntheticFollowsItsSeed(t *testing.T) {
	short := Synthetic{Rate: 10 * units.Mbps, Duration: time.Second}
	long, other := short, short
	long.Duration, other.Seed = time.Minute, 1
	want, wantSummary := collect(t, short)
	got, summary := collect(t, Head(long, time.Second))
	assert.Equal(t, want, got)
	assert.Equal(t, wantSummary, summary)
	got, _ = collect(t, other)
	assert.NotEqual(t, want, got)
}

func TestSyntheticRefusesWhatItCannotMake(t *testing.T) {
	for _, s := range []Synthetic{{}, {Duration: ms, Rate: -1}, {Duration: ms, FlowsPerSecond: 1}, {Duration: ms, FlowsPerSecond: 1e9}, {Duration: ms, FlowsPerSecond: -5}} {
		_, err := Measure(t.Context(), s)
		assert.ErrorContains(t, err, " give ", "%v", s)
	}
}

func TestPlayerKeepsTimesKeysAndSizes(t *testing.T) {
	p, err := NewPlayer(switches.Link{Rate: 8 * units.Mbps}, queuetest.Options{})
	require.NoError(t, err)
	var delivered []Packet
	var ticks []time.Duration
	p.OnDeliver = func(e queuetest.Event) { delivered = append(delivered, Packet{e.At, e.Flow, e.Size}) }
	p.Tick, p.OnTick = 2*ms, func() { ticks = append(ticks, p.Now()) }
	ping := queue.FlowKey{Src: [4]byte{1}, Dst: [4]byte{2}, Protocol: 1}
	for _, packet := range []Packet{{ms, v4Flow, 54}, {5 * ms, queuetest.UDPFlow(1), 1000}, {5 * ms, ping, 1000}} {
		p.Feed(packet)
	}
	p.AdvanceTo(8 * ms)
	assert.Equal(t, []Packet{{ms + 54*time.Microsecond, v4Flow, 54}, {6 * ms, queuetest.UDPFlow(1), 1000}, {7 * ms, ping, 1000}}, delivered)
	assert.Equal(t, []time.Duration{2 * ms, 4 * ms, 6 * ms, 8 * ms}, ticks)
}

func TestPlayAccountsForEveryPacket(t *testing.T) {
	p, err := NewPlayer(switches.Link{Rate: 5 * units.Mbps, Buffer: units.Packets(10)}, queuetest.Options{})
	require.NoError(t, err)
	trace, sent := Synthetic{Rate: 20 * units.Mbps, Duration: time.Second}, 0
	p.OnSent = func(Packet) { sent++ }
	summary, err := Play(t.Context(), trace, p)
	require.NoError(t, err)
	p.AdvanceTo(2 * time.Second)
	assert.Equal(t, summary.Packets, sent)
	assert.Equal(t, sent, p.Stats().Delivered+p.Stats().Dropped)
	assert.Positive(t, p.Stats().Dropped)
	_, err = Play(t.Context(), trace, p)
	assert.ErrorContains(t, err, "new player")
}

func TestPlayerAsksTheDisciplineAboutAnyFlow(t *testing.T) {
	p, err := NewPlayer(switches.Link{Rate: 100 * units.Mbps, Buffer: units.Packets(100), Queue: cebinae.Config{PortSlack: new(1.0), Period: 1}}, queuetest.Options{})
	require.NoError(t, err)
	large, small := queuetest.TCPFlow(1), queuetest.TCPFlow(2)
	p.Feed(Packet{0, large, 1000})
	p.Feed(Packet{0, small, 100})
	p.AdvanceTo(p.Link().Queue.(watched).Config.(cebinae.Config).Round + ms)
	assert.Equal(t, []float64{0, 1, 0}, p.Values("group", small, large, queuetest.TCPFlow(3)))
	assert.Equal(t, 1.0, p.Value("top flows", ""))
	assert.True(t, math.IsNaN(p.Value("top flows", "none")))
	assert.True(t, math.IsNaN(p.Values("none", large)[0]))
}
