package fairpolicer

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/internal/paper/replay"
	"github.com/fairbed/fairbed/internal/stats/fct"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

func valid(r results.Result) []*results.Result {
	r.Complete, r.Verdict.Valid = true, true
	return []*results.Result{&r}
}

func judge(t *testing.T, e paper.Experiment, id string, points ...paper.Found) paper.Judgement {
	t.Helper()
	for _, c := range e.Claims {
		if c.ID == id {
			j := c.Judge(&paper.Results{Points: points})
			require.NoError(t, j.Fault)
			return j
		}
	}
	require.FailNow(t, "no such claim", id)
	return paper.Judgement{}
}

// Cubic has the link alone for 4 s, then gets 2 Mbit/s beside BBR's 8, and then a
// third as each of three. A newcomer's first two seconds are a burst.
func TestPhasesLeaveOutBurstsAndLoneFlows(t *testing.T) {
	r := &results.Result{Interval: 1}
	for name, goodputs := range map[string][]units.Rate{
		"cubic": {9, 9, 9, 9, 0, 0, 1, 3, 0, 0, 3, 3},
		"bbr":   {50, 50, 8, 8, 0, 0, 3, 3},
		"udp":   {50, 50, 3, 3},
	} {
		start := results.Seconds(12 - len(goodputs))
		r.Flows = append(r.Flows, results.Flow{Name: name, Start: start, Stop: 12})
		for i, g := range goodputs {
			r.Series.Flows = append(r.Series.Flows, results.FlowSample{Time: start + results.Seconds(i+1), Flow: name, Goodput: g * units.Mbps})
		}
	}
	assert.Equal(t, []phase{{"cubic": 2, "bbr": 8}, {"cubic": 3, "bbr": 3, "udp": 3}}, phases(r))
	assert.InDeltaSlice(t, []float64{100.0 / 136, 1}, jains(r, ""), 1e-9)
	assert.Equal(t, []float64{1}, jains(r, "cubic"))
	assert.Equal(t, []float64{0.25, 1}, againstOthers(r, "cubic"))
	assert.Equal(t, paper.Differing, judge(t, fig9, "a-fair", paper.Found{Name: "a", Runs: valid(*r)}).Outcome)
}

func TestARangeIsJudgedByItsWorstPoint(t *testing.T) {
	sweep := func(jains ...float64) (points []paper.Found) {
		for i, n := range crowds {
			point := paper.Found{Name: crowdName(plainShaper, n), Skipped: "not at this size"}
			if i < len(jains) {
				point.Skipped, point.Runs = "", valid(results.Result{Summary: results.Summary{Jain: jains[i]}})
			}
			points = append(points, point)
		}
		return points
	}
	assert.Equal(t, paper.Reproduced, judge(t, fig9, "d-shaper", sweep(0.7, 0.5, 0.2)...).Outcome)
	j := judge(t, fig9, "d-shaper", sweep(0.7, 0.9, 0.2)...)
	assert.Equal(t, paper.Differing, j.Outcome)
	assert.InDelta(t, 0.1, j.Measured, 1e-9)
	assert.Equal(t, paper.NotRun, judge(t, fig9, "d-shaper", sweep()...).Outcome)
}

func TestMeanTime(t *testing.T) {
	done := []results.Transfer{{Duration: 0.04, Complete: true}, {Duration: 0.1, Complete: true}}
	assert.InDelta(t, 70, meanTime(fct.Estimate(done)), 1e-9)
	assert.InDelta(t, 80, meanTime(fct.Estimate(append(done, results.Transfer{Duration: 5}))), 1e-9)
	assert.True(t, math.IsNaN(meanTime(fct.CDF{})))
}

func TestRetransmissionsAreOfAllPackets(t *testing.T) {
	r := results.Result{Flows: []results.Flow{{Packets: 900, Retransmits: 0}, {Packets: 100, Retransmits: 20}}}
	j := judge(t, table3, "shaper-10", paper.Found{Name: "shaper/10", Runs: valid(r)})
	assert.Equal(t, 2.0, j.Measured)
	assert.Equal(t, paper.Reproduced, j.Outcome)
}

func TestPoissonArrivesAtTheRate(t *testing.T) {
	data, err := sketchErrors(t.Context(), poisson{1, time.Second, 1}, simulatedRate, 1, 1)
	require.NoError(t, err)
	assert.Equal(t, []float64{0}, data[misestimated], "one flow collides with none")

	flows := map[[4]byte]bool{}
	s, err := poisson{100, 4 * time.Second, 1}.Each(t.Context(), func(p replay.Packet) bool {
		flows[p.Flow.Src] = true
		return true
	})
	require.NoError(t, err)
	assert.InEpsilon(t, 80, paper.Mbps(s.Rate()), 0.02)
	assert.Len(t, flows, 100)
}

func TestErrorsFallAsTheSketchWidens(t *testing.T) {
	data, err := sketchErrors(t.Context(), poisson{1000, time.Second, 1}, simulatedRate, 1, 1, 64, 1<<16)
	require.NoError(t, err)
	assert.Greater(t, data[misestimated][0], 90.0, "with one counter, any other active flow is an error")
	assert.Greater(t, data[meanError][0], 1514.0)
	assert.IsDecreasing(t, data[misestimated])
	assert.IsDecreasing(t, data[meanError])
}

// wholeTurns makes each packet a multiple of the granularity, at the same rate in bytes.
type wholeTurns struct{ poisson }

func (w wholeTurns) Each(ctx context.Context, yield func(replay.Packet) bool) (replay.Summary, error) {
	return w.poisson.Each(ctx, func(p replay.Packet) bool {
		p.At, p.Size = p.At*1500/1514, 1500
		return yield(p)
	})
}

// This is the evidence for wastedTurn.
func TestTheWastedTurnCausesTheErrors(t *testing.T) {
	traffic := poisson{2000, 10 * time.Second, 1}
	full, err := sketchErrors(t.Context(), traffic, simulatedRate, 1, 4096)
	require.NoError(t, err)
	whole, err := sketchErrors(t.Context(), wholeTurns{traffic}, simulatedRate, 1, 4096)
	require.NoError(t, err)
	assert.Less(t, 10*whole[misestimated][0], full[misestimated][0])
}

func TestAMissingCaptureIsAnError(t *testing.T) {
	_, err := traceErrors(t.Context(), paper.Input{Pcap: "absent.pcap"}, time.Second, true)
	assert.ErrorContains(t, err, "absent.pcap")
}
