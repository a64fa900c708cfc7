package datapath_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/units"
)

// streamTCP sends data in GSO frames of up to 40 segments, at nine tenths of a rate. Before each frame the
// receiver acknowledges enough that, with the frame, window segments are outstanding.
func (r *rig) streamTCP(data []byte, rate units.Rate, window int) {
	r.sendTCP(us, 0, layers.TCP{SYN: true}, nil)
	at, sent := ms, 0
	for payload := range slices.Chunk(data, min(window, 40)*mss) {
		r.sendTCP(at, 1, layers.TCP{ACK: true, Ack: uint32(1 + max(sent+len(payload)-window*mss, 0))}, nil)
		r.sendTCP(at, 0, layers.TCP{ACK: true, Seq: uint32(1 + sent)}, payload)
		at, sent = at+(rate*9/10).Time(units.Size(len(payload)/mss)*units.FullFrame), sent+len(payload)
	}
}

func randomSegments(n int) []byte {
	data := make([]byte, n*mss)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // never fails
	return data
}

func TestMergingKeepsToItsBounds(t *testing.T) {
	for name, c := range map[string]struct {
		path         userspace.Path
		rate         units.Rate
		window, most int
	}{
		"reference never merges":                     {userspace.Reference, 2 * units.Gbps, 1000, 1},
		"tuned merges nothing below 300 Mbit/s":      {userspace.Tuned, 250 * units.Mbps, 1000, 1},
		"tuned merges pairs just above":              {userspace.Tuned, 500 * units.Mbps, 1000, 2},
		"tuned merges as far as the rate needs":      {userspace.Tuned, 2 * units.Gbps, 1000, 8},
		"tuned merges a sixteenth of the window":     {userspace.Tuned, 2 * units.Gbps, 80, 5},
		"merged merges a sixteenth of the window":    {userspace.Merged, 2 * units.Gbps, 320, 20},
		"a window of 16 segments allows pairs":       {userspace.Merged, 2 * units.Gbps, 16, 2},
		"a window below 16 segments allows no pairs": {userspace.Merged, 2 * units.Gbps, 15, 1},
	} {
		t.Run(name, func(t *testing.T) {
			const segments = 4800
			r := newRig(t, 1, switches.Link{Rate: c.rate, Delay: ms})
			r.config.Path = c.path
			data := randomSegments(segments)
			r.streamTCP(data, c.rate, c.window)
			record := r.run(time.Second / 2)

			var stream []byte
			most, frames := 0, r.received(1)
			for _, d := range frames {
				require.EqualValues(t, 1+len(stream), d.seq)
				require.Equal(t, mss, d.MSS)
				stream, most = append(stream, d.payload...), max(most, d.segments())
			}
			assert.True(t, slices.Equal(data, stream), "the receiver gets the bytes that were sent")
			assert.Equal(t, c.most, most)
			assert.Equal(t, c.most, record.MostMerged)
			assert.EqualValues(t, 1+segments, record.Flows[0].Segments, "with the SYN")
			fast := c.path != userspace.Reference && c.rate > 300*units.Mbps
			assert.Equal(t, fast, record.Mergeable > 0, "whatever the window allows")
			assert.EqualValues(t, 1+len(frames), record.Flows[0].Frames)
			assert.LessOrEqual(t, record.LongestStall, longestGap, "no segment waits for long to be merged")
		})
	}
}

func TestMergingNeverHidesALoss(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: 2 * units.Gbps, Delay: ms, Loss: switches.Loss{Random: 0.05}})
	r.config.Path = userspace.Merged
	data := randomSegments(2000)
	r.streamTCP(data, 2*units.Gbps, 1000)
	record := r.run(100 * ms)

	delivered := 0
	for _, d := range r.received(1) {
		require.True(t, slices.Equal(data[d.seq-1:][:len(d.payload)], d.payload), "at %d", d.seq)
		delivered += d.segments()
	}
	assert.Greater(t, record.MostMerged, 10)
	assert.Positive(t, record.Links[0].Link.Lost)
	assert.EqualValues(t, 2000-record.Links[0].Link.Lost, delivered)
}

func TestAPayloadOfZerosIsNotReadButIsDelivered(t *testing.T) {
	// The payload here is not zeros, which shows whether the switch read it.
	data := randomSegments(40)
	for path, wanted := range map[userspace.Path][]byte{userspace.Tuned: make([]byte, len(data)), userspace.Reference: data} {
		r := newRig(t, 1, switches.Link{Rate: 100 * units.Mbps, Delay: ms})
		r.config.Path, r.plan.Flows[0].ZeroPayload = path, true
		r.streamTCP(data, 100*units.Mbps, 40)
		r.run(100 * ms)
		var stream []byte
		for _, d := range r.received(1) {
			stream = append(stream, d.payload...)
		}
		assert.True(t, slices.Equal(wanted, stream), path)
	}
}

func TestAFlowThatTimesItsACKsGetsTheShortGapUntilMergingBegins(t *testing.T) {
	const shortGap = 100 * us
	longestWait := func(rate units.Rate, timesACKs bool) time.Duration {
		r := newRig(t, 1, switches.Link{Rate: rate, Delay: ms})
		r.config.Path, r.plan.Flows[0].TimesACKs = userspace.Tuned, timesACKs
		r.streamTCP(randomSegments(2400), rate, 1000)
		return r.run(time.Second / 2).LongestStall
	}
	assert.LessOrEqual(t, longestWait(250*units.Mbps, true), shortGap)
	assert.Greater(t, longestWait(250*units.Mbps, false), 2*shortGap)
	assert.Greater(t, longestWait(500*units.Mbps, true), 2*shortGap)
}

// Without SACK a sender finds a loss by counting duplicate ACKs, and a merged frame draws only one.
func TestAFlowWithoutSACKIsNeverMerged(t *testing.T) {
	r := newRig(t, 1, switches.Link{Rate: 2 * units.Gbps, Delay: ms})
	r.config.Path, r.plan.Flows[0].NoSACK = userspace.Merged, true
	r.streamTCP(randomSegments(400), 2*units.Gbps, 320)
	assert.Equal(t, 1, r.run(100*ms).MostMerged)
}
