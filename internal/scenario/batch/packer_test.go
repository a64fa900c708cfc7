package batch

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// packerOf is that of a machine with two cores.
func packerOf(t *testing.T, parallel int, jobs ...scenario.Job) *packer {
	t.Helper()
	p, err := NewPlan(jobs)
	require.NoError(t, err)
	var waiting []attempt
	for i, c := range p.costs {
		waiting = append(waiting, attempt{index: i, number: 1, cost: c})
	}
	return newPacker(parallel, 2, waiting)
}

func fill(p *packer, now time.Duration) int {
	for ok := true; ok; {
		_, ok = p.start(now)
	}
	return len(p.running)
}

func many(n int, rate units.Rate, d time.Duration) []scenario.Job {
	return slices.Repeat([]scenario.Job{job("a", rate, d)}, n)
}

func TestHowManyShare(t *testing.T) {
	for rate, want := range map[units.Rate]int{10 * units.Mbps: 13, 100 * units.Mbps: 3, units.Gbps: 1} {
		jobs := many(20, rate, time.Minute)
		assert.Equal(t, want, fill(packerOf(t, 0, jobs...), 0), rate)
		assert.Equal(t, 1, fill(packerOf(t, 1, jobs...), 0))
	}
}

func TestSharingBacksOffOnceAndRecovers(t *testing.T) {
	p := packerOf(t, 0, many(100, units.Mbps, time.Minute)...)
	round := func(now time.Duration, valid bool) int {
		n := fill(p, now)
		for len(p.running) > 0 {
			p.learn(p.finish(p.running[0].index), results.Verdict{Valid: valid}, now+time.Minute)
		}
		return n
	}
	assert.Equal(t, 16, round(0, false))
	assert.Equal(t, 11, round(time.Minute, false))
	assert.Equal(t, 7, round(2*time.Minute, true))
	assert.Greater(t, round(3*time.Minute, true), 7)
}

func TestSharingGrowsOnlyWithRoomToSpare(t *testing.T) {
	for want, verdicts := range map[int][]results.Verdict{
		7: {{ProcessCPU: 0.4, LatenessP99: 0.3}},
		3: {{ProcessCPU: 1, LatenessP99: 0.3}, {ProcessCPU: 0.4, LatenessP99: 1.5}},
	} {
		for _, v := range verdicts {
			v.Valid, v.LatenessLimit = true, 2
			p := packerOf(t, 0, many(60, 100*units.Mbps, time.Minute)...)
			for range 40 {
				fill(p, 0)
				p.learn(p.finish(p.running[0].index), v, 0)
			}
			assert.Equal(t, want, fill(p, 0))
		}
	}
}

func TestEstimate(t *testing.T) {
	short, long := many(32, units.Mbps, 10*time.Second), many(1, units.Mbps, time.Minute)
	assert.InDelta(t, 330, packerOf(t, 1, short...).estimate(0).Seconds(), 2)
	assert.InDelta(t, 25, packerOf(t, 0, short...).estimate(0).Seconds(), 2)
	assert.InDelta(t, 60, packerOf(t, 0, append(short, long...)...).estimate(0).Seconds(), 1, "the long run goes first")
}

func guests(memory units.Size, seconds ...time.Duration) (waiting []attempt) {
	for i, s := range seconds {
		waiting = append(waiting, attempt{index: i, number: 1, cost: cost{cores: 1, time: s * time.Second, memory: memory}})
	}
	return waiting
}

func TestGuestsRunOneOnEachCoreWithinTheMemory(t *testing.T) {
	for name, c := range map[string]struct {
		parallel, cores int
		memory          units.Size
		takes           time.Duration
	}{
		"one core":                     {0, 1, 100, 80},
		"the longest goes first":       {0, 2, 100, 40},
		"a core for each":              {0, 64, 100, 40},
		"memory for one":               {0, 64, 15, 80},
		"too little memory for any":    {0, 64, 5, 80},
		"one at a time, as it's asked": {1, 64, 100, 80},
	} {
		p := newPacker(c.parallel, c.cores, guests(10, 10, 10, 10, 10, 40))
		p.memory = c.memory
		assert.Equal(t, c.takes*time.Second, p.estimate(0), name)
	}
}

func TestTheEstimateFollowsTheGuestsRealTime(t *testing.T) {
	p := newPacker(0, 1, guests(1, 10, 10, 10))
	a, _ := p.start(0)
	p.learn(p.finish(a.index), results.Verdict{Valid: true}, 30*time.Second)
	assert.Equal(t, time.Minute, p.estimate(30*time.Second))
}

func TestNoGuestRunsBesideTheRealClock(t *testing.T) {
	waiting := append(guests(1, 10, 10), attempt{index: 2, number: 1, cost: cost{cores: 0.1, time: time.Second}})
	p := newPacker(0, 8, waiting)
	a, _ := p.start(0)
	assert.Equal(t, 2, a.index)
	_, started := p.start(0)
	assert.False(t, started)
	p.finish(2)
	assert.Equal(t, 10*time.Second, p.estimate(0))
}
