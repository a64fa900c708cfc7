package ledger

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/units"
)

// drained sends 1000 frames that all came at once, each at the time that out gives.
func drained(size int, out func(due time.Duration) time.Duration) *Pace {
	p := &Pace{InPackets: true}
	p.SetRate(0, units.RateOf(units.FullFrame, time.Millisecond))
	for i := range 1000 {
		e := Entry{Size: size, Out: out(time.Duration(i) * time.Millisecond)}
		p.Add(&e)
	}
	return p
}

func onTime(due time.Duration) time.Duration { return due }

func TestAStallShowsThoughTheDeviceCatchesUp(t *testing.T) {
	p := drained(1514, func(due time.Duration) time.Duration {
		if due > 200*time.Millisecond {
			return max(due, 500*time.Millisecond)
		}
		return due
	})
	assert.Zero(t, p.Shortfall())
	assert.InDelta(t, 0.3, p.Stall().Seconds(), 0.005)
	assert.Zero(t, drained(1514, onTime).Stall())
}

func TestAStallShowsThoughItOutlastsTheRun(t *testing.T) {
	p := drained(1514, onTime)
	p.Waited(&Entry{}, second)
	p.Waited(&Entry{In: 2 * second}, 2*second)
	assert.Zero(t, p.Stall())
	p.Waited(&Entry{}, 1500*ms)
	assert.InDelta(t, 0.5, p.Stall().Seconds(), 0.005)
}

func TestSmallFramesPad(t *testing.T) {
	assert.InDelta(t, 0.5, drained(757, onTime).Padding(), 0.01)
	assert.Zero(t, drained(1514, onTime).Padding())
}
