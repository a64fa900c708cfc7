package backend_test

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/dev/conformance"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/kernel"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func start(t testing.TB, b switches.BackEnd, rate units.Rate) *testbed.Testbed {
	t.Helper()
	testbedtest.Require(t)
	bed, err := testbed.Start(t.Context(), topologies.Dumbbell{Rate: rate, RTT: 40 * time.Millisecond}, testbed.Options{Switch: b})
	require.NoError(t, err)
	t.Cleanup(func() {
		// testify's failures would be lost, as a trial is over by now.
		if err := bed.Close(); err != nil {
			t.Error(err)
		}
	})
	return bed
}

func traffic(f hosts.Flow) testbed.Traffic {
	return testbed.Traffic{Duration: time.Second, Flows: []hosts.Flow{f}}
}

var trickle = traffic(hosts.UDP(2*units.Mbps, 1))

// everyTenth passes frames on, but hands every tenth to f.
func everyTenth(f func(frame []byte) [][]byte) func(int, int, *packet.Segment) [][]byte {
	return func(_, n int, s *packet.Segment) [][]byte {
		if n%10 == 0 {
			return f(written(s))
		}
		return [][]byte{written(s)}
	}
}

var (
	forwards = everyTenth(func(frame []byte) [][]byte { return [][]byte{frame} })
	drops    = everyTenth(func([]byte) [][]byte { return nil })
)

func TestMarksAndRewritesReachTheHosts(t *testing.T) {
	t.Parallel()
	conformance.Try(t, marksAndRewrites)
}

func marksAndRewrites(t testing.TB) {
	bed := start(t, toy{pass: func(port, n int, s *packet.Segment) [][]byte {
		if port == device.Far {
			s.SetWindow(min(s.Window(), 64))
		} else if n%10 == 0 && s.ECNCapable() {
			s.Mark()
		}
		return [][]byte{written(s)}
	}}, units.Gbps)
	conformance.Transfer(t, bed, 100*units.KB)
	res := conformance.Measure(t, bed, traffic(hosts.Flow{CCA: "reno", ECN: true}))
	assert.Positive(t, res.Flows[0].Marks)
	assert.Equal(t, res.Links[0].Marks, res.Flows[0].Marks)
	assert.Less(t, res.Flows[0].Goodput, 10*units.Mbps, "the sender heeds the marks")
}

func TestReorderingIsNoDrop(t *testing.T) {
	t.Parallel()
	conformance.Try(t, reordering)
}

func reordering(t testing.TB) {
	var held []byte
	res := conformance.Measure(t, start(t, toy{pass: func(_, n int, s *packet.Segment) (frames [][]byte) {
		switch n {
		case 5:
			held = written(s)
		case 15:
			frames = [][]byte{written(s), held}
		default:
			frames = [][]byte{written(s)}
		}
		return frames
	}}, units.Gbps), trickle)
	assert.Zero(t, res.Links[0].Drops)
	assert.GreaterOrEqual(t, res.Links[0].QueueMax, 2*units.FullFrame-100)
}

func TestWhatADeviceSaysIsInTheResults(t *testing.T) {
	t.Parallel()
	conformance.Try(t, whatADeviceSays)
}

func whatADeviceSays(t testing.TB) {
	classes := make(chan device.Classes, 2)
	bed := start(t, toy{pass: drops, dropped: func(n int64) int64 { return n / 10 }, classes: classes}, units.Gbps)
	tr := traffic(hosts.Flow{Name: "a", CCA: "udp", Rate: 2 * units.Mbps, Slice: "x"})
	tr.Weights = []hosts.Reweight{{At: 100 * time.Millisecond, Slice: "x", Weight: 3}}
	res := conformance.Measure(t, bed, tr)

	link := res.Links[0]
	assert.Equal(t, []string{"program", "toy", "toy", ""}, []string{res.Queue, res.Switch, link.Switch, res.Links[1].Switch})
	assert.Equal(t, link.Packets/10, link.Drops)
	assert.Equal(t, link.Drops, res.Flows[0].Drops)
	assert.GreaterOrEqual(t, link.Counters["entered"], link.Packets)
	assert.Equal(t, "1.0", res.Environment.Programs["toy"])
	require.NotEmpty(t, res.Series.States)
	state := res.Series.States[0]
	assert.Equal(t, []string{"s1-s2", "a", "calm"}, []string{state.Link, state.Label, state.State})
	require.Len(t, classes, 2)
	for _, weight := range []float64{1, 3} {
		c := <-classes
		assert.InDelta(t, weight, c.Slices[c.Flows[0].Slice].Weight, 0)
	}
	assert.ErrorContains(t, bed.ChangeLink(t.Context(), "s1-s2", switches.Change{Rate: units.Mbps}), "can't change its rate")
}

// slow is the kernel back end at half the rate that it was asked for.
type slow struct{ driver }

type driver = device.Driver

func (slow) Name() string            { return "slow" }
func (s slow) Driver() device.Driver { return s }

func (s slow) Start(ctx context.Context, l device.Link, site device.Site) (device.Device, error) {
	l.Rate /= 2
	return s.driver.Start(ctx, l, site)
}

func TestAFaultyDeviceMakesTheRunInvalid(t *testing.T) {
	t.Parallel()
	for fault, c := range map[string]struct {
		backEnd switches.BackEnd
		rate    units.Rate
		code    results.Code
	}{
		"loses":   {toy{pass: drops}, units.Gbps, results.CodeDeviceLost},
		"copies":  {toy{pass: everyTenth(func(f []byte) [][]byte { return [][]byte{f, f} })}, units.Gbps, results.CodeDeviceChanged},
		"damages": {toy{pass: everyTenth(func(f []byte) [][]byte { f[100]++; return [][]byte{f} })}, units.Gbps, results.CodeDeviceChanged},
		"is fast": {toy{pass: forwards}, 500 * units.Kbps, results.CodeDeviceFast},
		"is slow": {slow{kernel.Config{}.Driver()}, 2 * units.Mbps, results.CodeDeviceSlow},
	} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			conformance.Try(t, func(t testing.TB) {
				res := conformance.Record(t, start(t, c.backEnd, c.rate), trickle)
				assert.False(t, res.Verdict.Valid)
				assert.Contains(t, res.Verdict.Codes, c.code, res.Verdict.Reasons)
			})
		})
	}
}

func TestADeviceThatDiesEndsTheRun(t *testing.T) {
	t.Parallel()
	bed, dir, long := start(t, toy{pass: forwards, dieAt: 100}, units.Gbps), t.TempDir(), trickle
	long.Duration = time.Minute
	res, err := bed.Run(t.Context(), long, testbed.RunOptions{Dir: dir})
	require.EqualError(t, err, "switch toy: link s1-s2: out of string")
	assert.False(t, res.Complete)
	assert.Positive(t, res.Flows[0].Packets)
	assert.FileExists(t, filepath.Join(dir, "link-1-s1-s2.log"))

	_, err = bed.Run(t.Context(), trickle, testbed.RunOptions{})
	assert.ErrorContains(t, err, "out of string")
}
