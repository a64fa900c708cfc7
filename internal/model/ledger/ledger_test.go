package ledger

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/units"
)

const (
	ms, second = time.Millisecond, time.Second
	framePerMs = 12112 * units.Kbps
)

func id(n int) packet.Identity { return packet.Identity{Seq: uint32(n)} }

// entered returns a ledger with frames 0 to n-1, a millisecond apart, and whether each that
// has been settled came back.
func entered(n int) (*Ledger, *[]bool) {
	back := new([]bool)
	l := &Ledger{Settled: func(e *Entry) { *back = append(*back, e.Back) }}
	for i := range n {
		l.Enter(id(i), Entry{In: time.Duration(i) * ms})
	}
	return l, back
}

func TestAnOvertakenFrameIsStillWaitedFor(t *testing.T) {
	l, back := entered(3)
	require.NotNil(t, l.Leave(id(2), 10*ms))
	l.Settle(second)
	assert.Empty(t, *back)
	assert.Equal(t, ms, l.Leave(id(1), 1500*ms).In)
	assert.Nil(t, l.Leave(id(1), 1500*ms), "a copy")
	l.Settle(5 * second)
	assert.Empty(t, *back, "a long wait makes it more patient")
	l.Settle(7 * second)
	assert.Equal(t, []bool{false, true, true}, *back)
	assert.Nil(t, l.Leave(id(0), 8*second), "given up")
}

func TestEntriesAreFoundAcrossBlocksThatAreUsedAgain(t *testing.T) {
	const inside = blockSize + 7
	l, back := entered(inside)
	for i := range 5 * blockSize {
		l.Enter(id(inside+i), Entry{In: time.Duration(inside+i) * ms})
		require.Equal(t, time.Duration(i)*ms, l.Leave(id(i), 0).In)
		l.Settle(0)
	}
	assert.Len(t, *back, 5*blockSize)
	assert.LessOrEqual(t, len(l.entries.blocks)+len(l.entries.spare), 3)
}

func TestASilentDeviceIsEmpty(t *testing.T) {
	l, back := entered(3)
	l.Leave(id(0), 100*ms)
	assert.False(t, l.SettleIdle(300*ms, 50*ms))
	assert.False(t, l.SettleIdle(second, 990*ms), "it may have stalled")
	assert.True(t, l.SettleIdle(400*ms, 50*ms))
	assert.Equal(t, []bool{true, false, false}, *back)
}

func TestWithNoTimeOnlyOvertakenFramesAreDrops(t *testing.T) {
	l, back := entered(4)
	l.Leave(id(1), 10*ms)
	l.SettleNow()
	assert.Equal(t, []bool{false, true}, *back)
}

func TestTheBacklogFallsInTheIntervalsInWhichItWasHeld(t *testing.T) {
	b := Backlog{Origin: second, Warmup: 10 * ms, Interval: 10 * ms, End: 30 * ms, Areas: make([]float64, 3)}
	for _, e := range []Entry{
		{Size: 5000, In: -5 * ms, Out: 2 * ms},
		{Size: 100, In: 5 * ms, Out: 50 * ms},
		{Size: 1000, In: 12 * ms, Out: 14 * ms}, // overtakes
		{Size: 10, In: 15 * ms, Out: 25 * ms},
	} {
		e.In, e.Out = e.In+second, e.Out+second
		b.Add(&e)
	}
	assert.Equal(t, []float64{10500e6, 3050e6, 1050e6}, b.Areas)
	assert.InDelta(t, 4100e6, b.Area, 1)
	assert.Equal(t, units.Size(1100), b.Peak)
}

func TestPace(t *testing.T) {
	const full = int(units.FullFrame)
	for name, c := range map[string]struct {
		size              int
		gap, wait         time.Duration
		inPackets         bool
		shortfall, excess float64
	}{
		"backlogged":         {size: full, gap: ms, wait: 50 * ms},
		"slow":               {size: full, gap: 1250 * time.Microsecond, wait: 50 * ms, shortfall: 0.2},
		"fast":               {size: full, gap: ms / 2, wait: 50 * ms, excess: 0.5},
		"lightly loaded":     {size: full, gap: 5 * ms},
		"small":              {size: full / 2, gap: ms, wait: 50 * ms, shortfall: 0.5},
		"small, and counted": {size: full / 2, gap: ms, wait: 50 * ms, inPackets: true},
	} {
		p := Pace{InPackets: c.inPackets}
		p.SetRate(0, framePerMs)
		for i := range time.Duration(5000) {
			// Every frame takes 10 ms to cross the device, and the first finds no queue.
			out := second + i*c.gap
			p.Add(&Entry{Size: c.size, In: out - 10*ms - min(i, 1)*c.wait, Out: out})
		}
		assert.InDelta(t, c.shortfall, p.Shortfall(), 0.005, name)
		assert.InDelta(t, c.excess, p.Excess(), 0.005, name)
	}
}
