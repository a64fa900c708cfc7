package datapath_test

import (
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/units"
)

func TestAFrameLeavesAfterItsTransmissionAndDelay(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: rateOf(ms), Delay: 10 * ms})
	r.sendUDP(7*ms, 0, 1)
	r.sendUDP(7*ms, 0, 2)
	record := r.run(100 * ms)

	got := r.received(1)
	require.Equal(t, []int{1, 2}, serials(got))
	assert.InDelta(t, 18*ms, got[0].At, 2)
	assert.InDelta(t, 19*ms, got[1].At, 2)
	assert.Equal(t, units.Size(2*fullDatagram), record.Flows[0].Measured.Payload)
	assert.InDelta(t, ms, record.Flows[0].Measured.Waited, 2)
	assert.Zero(t, record.LongestStall)
}

func TestAStallChangesNoQueueingDecision(t *testing.T) {
	for name, c := range map[string]struct {
		queue queue.Config
		every time.Duration
		drops bool
	}{
		"a FIFO below its rate": {fifo.Config{}, 6 * ms, false},
		"an overloaded FIFO":    {fifo.Config{}, 3 * ms, true},
		"an overloaded CoDel":   {codel.Config{}, 4500 * us, true},
	} {
		t.Run(name, func(t *testing.T) {
			run := func(stall time.Duration) (*datapath.Record, []int) {
				r := newRig(t, 1, switches.Link{Rate: rateOf(5 * ms), Delay: 10 * ms, Buffer: units.Packets(20), Queue: c.queue})
				for i := range int(900 * ms / c.every) {
					r.sendUDP(time.Duration(i+1)*c.every, 0, i)
				}
				r.Stall(200*ms, 200*ms+stall)
				return r.run(1200 * ms), serials(r.received(1))
			}
			onTime, wanted := run(0)
			stalled, got := run(300 * ms)

			require.Equal(t, c.drops, onTime.Links[0].Link.Drops > 0)
			assert.Equal(t, wanted, got, "the same packets get through")
			assert.Equal(t, onTime.Links, stalled.Links)
			assert.Equal(t, onTime.Samples, stalled.Samples)
			assert.Equal(t, onTime.Flows, stalled.Flows)
			assert.InDelta(t, 300*ms, stalled.LongestStall, float64(5*ms))
		})
	}
}

func TestLatenessIsMeasured(t *testing.T) {
	run := func(disturb func(*rig)) *datapath.Record {
		r := newRig(t, 1, switches.Link{Rate: rateOf(100 * us), Delay: 10 * ms})
		for i := range 1000 {
			r.sendUDP(time.Duration(i+1)*ms, 0, i)
		}
		disturb(r)
		return r.run(1100 * ms)
	}

	onTime := run(func(*rig) {})
	assert.LessOrEqual(t, onTime.LatenessP99, longestGap)
	assert.LessOrEqual(t, onTime.LongestStall, longestGap)

	// Fifty packets are late by 1 to 50 ms, so the tenth latest is late by about 40.
	stalled := run(func(r *rig) { r.Stall(500*ms, 550*ms) })
	assert.LessOrEqual(t, stalled.LatenessP50, longestGap)
	assert.InEpsilon(t, 40*ms, stalled.LatenessP99, 0.05)
	assert.InDelta(t, 50*ms, stalled.LongestStall, float64(ms))

	slowHosts := run(func(r *rig) { r.WriteTime = 600 * us })
	assert.InEpsilon(t, 600*us, slowHosts.LatenessP50, 0.05, "a frame is delivered when the write returns")
}

func TestAStallWithNoTrafficIsSeen(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: units.Mbps, Delay: ms})
	r.Stall(20*ms, 80*ms)
	r.Stall(120*ms, 150*ms)
	r.plan.Warmup = 100 * ms
	record := r.run(200 * ms)
	assert.InDelta(t, 60*ms, record.LongestStall, float64(5*ms))
	assert.InDelta(t, 70*ms, record.Stalls.Excess(10*ms), float64(10*ms))
	assert.InDelta(t, 20*ms, record.MeasuredStalls.Excess(10*ms), float64(5*ms))
}

func TestFramesLostAtTheEdgeDuringTheRunAreCounted(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: units.Mbps, Delay: ms})
	r.Lose(5)
	r.start(100 * ms)
	r.Lose(3)
	assert.EqualValues(t, 3, r.finish().EdgeLost)
}

func TestEachHostGetsItsFramesInOrder(t *testing.T) {
	const pairs, frames = 6, 600
	for _, threads := range []int{1, 3} {
		// Hundreds of frames are due at once, which fills the shards and wakes the workers.
		r := newRig(t, pairs, switches.Link{Rate: 10 * units.Gbps, Delay: ms, Jitter: 100 * us})
		r.config.Threads = threads
		var wanted []int
		for i := range frames {
			wanted = append(wanted, i)
			for flow := range pairs {
				r.sendUDP(ms+time.Duration(i)*us, flow, i)
			}
		}
		r.Stall(2200*us, 5*ms)
		record := r.run(20 * ms)
		for flow := range pairs {
			assert.Equal(t, wanted, serials(r.received(2*flow+1)), "%d threads", threads)
			assert.EqualValues(t, frames, record.Flows[flow].Measured.Packets)
		}
	}
}

func TestAFrameWithNoRouteGoesNowhere(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: units.Mbps, Delay: ms})
	r.sendUDP(ms, 1, 0) // between two hosts that the switch doesn't have
	r.Arrive(datapath.RxFrame{At: ms, Interface: interfaceOf(0), Data: []byte("not IPv4")})
	r.sendUDP(2*ms, 0, 7)
	r.run(100 * ms)
	assert.Len(t, r.Sent(), 1)
	assert.Equal(t, []int{7}, serials(r.received(1)))
}

func TestAChangeAppliesFromNow(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: rateOf(ms), Delay: 10 * ms})
	r.sendUDP(19*ms, 0, 1)
	r.sendUDP(21*ms, 0, 2)
	r.start(100 * ms)
	r.RunUntil(20 * ms)
	require.NoError(t, r.sw.Change(0, switches.Change{Delay: new(30 * ms)}))
	r.finish()
	got := r.received(1)
	require.Len(t, got, 2)
	assert.InDelta(t, 30*ms, got[0].At, 2)
	assert.InDelta(t, 52*ms, got[1].At, 2)
}

func TestADeviceIsMeasuredFromOutside(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: rateOf(ms), Delay: 10 * ms})
	entered := 0
	near, far := r.NewDevice(func([]byte) (delay time.Duration, drop bool) {
		entered++
		return 4 * ms, entered%10 == 5
	})
	r.config.Devices = []datapath.Device{{Ports: [2]datapath.Cable{{Socket: near}, {Socket: far}}, FromHost: true, OnRate: func(units.Rate) {}}}
	for i := range 100 {
		r.sendUDP(time.Duration(i+1)*5*ms, 0, i)
	}
	record := r.run(5 * time.Second)

	got := r.received(1)
	require.Len(t, got, 90)
	assert.True(t, slices.IsSorted(serials(got)))
	assert.InDelta(t, 20*ms, got[0].At, float64(longestGap), "4 ms in the device, 1 on the wire and 10 of delay")
	assert.EqualValues(t, 10, record.Links[0].Link.Drops)
	assert.InDelta(t, 4, float64(record.Links[0].Link.QueueDelayMean), 0.01)
}

func TestFramesReachADeviceInOrderWhicheverThreadSendsThem(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: rateOf(us), Delay: 10 * ms})
	// The clock doesn't wait for a worker, so a frame may be written as late as the end. It must then come out at once.
	var got []int
	near, far := r.NewDevice(func(frame []byte) (time.Duration, bool) {
		got = append(got, delivery{payload: frame[len(frame)-fullDatagram:]}.serial())
		return 0, false
	})
	r.config.Threads = 3
	r.config.Devices = []datapath.Device{{Ports: [2]datapath.Cable{{Socket: near}, {Socket: far}}, FromHost: true, OnRate: func(units.Rate) {}}}
	const frames, burst = 3000, 1000
	for i := range frames {
		r.sendUDP(time.Duration(1+i/burst)*20*ms, 0, i)
	}
	record := r.run(time.Second)

	assert.Len(t, got, frames)
	assert.True(t, slices.IsSorted(got))
	assert.EqualValues(t, frames, record.Devices[0].Passed)
}

func TestTheWayBackGoesAroundAOneWayDevice(t *testing.T) {
	for oneWay, through := range map[bool]int{false: 1, true: 0} {
		r := newRig(t, 1, switches.Link{Rate: rateOf(ms), Delay: 10 * ms})
		near, far := r.NewDevice(func([]byte) (time.Duration, bool) { return ms, false })
		r.config.Devices = []datapath.Device{{Ports: [2]datapath.Cable{{Socket: near}, {Socket: far}}, FromHost: true, OnRate: func(units.Rate) {}}}
		r.config.Devices[0].OneWay = oneWay
		r.sendTCP(ms, 1, layers.TCP{ACK: true}, []byte{9, 9})
		r.run(100 * ms)
		assert.Len(t, r.received(0), 1)
		assert.Len(t, far.Sent(), through)
	}
}

func TestADeviceThatOverwritesTCPOptionsIsSeen(t *testing.T) {
	const options, window = 14 + 20 + 20, 14 + 20 + 14
	for offset, changed := range map[int]int64{options + 4: 1, window: 0} {
		r := newRig(t, 1, switches.Link{Rate: rateOf(ms), Delay: 10 * ms})
		near, far := r.NewDevice(func(frame []byte) (time.Duration, bool) {
			// The payload makes up for the change, so the checksum stays right.
			frame[offset]++
			frame[len(frame)-2]--
			return ms, false
		})
		r.config.Devices = []datapath.Device{{Ports: [2]datapath.Cable{{Socket: near}, {Socket: far}}, FromHost: true, OnRate: func(units.Rate) {}}}
		timestamps := layers.TCPOption{OptionType: layers.TCPOptionKindTimestamps, OptionData: make([]byte, 8)}
		r.sendTCP(ms, 0, layers.TCP{ACK: true, Options: []layers.TCPOption{timestamps}}, []byte{9, 9})
		seen := r.run(100 * ms).Devices[0]
		assert.Zero(t, seen.Corrupt)
		assert.Equal(t, changed, seen.Changed, "offset %d", offset)
	}
}
