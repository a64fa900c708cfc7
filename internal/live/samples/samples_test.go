package samples_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/live/samples"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/fq"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// runOf returns a run of 1000 intervals over three hops.
func runOf(t *testing.T, q queue.Config, flows ...hosts.Flow) samples.Run {
	network, err := topologies.ParkingLot{Queue: q}.Build(flows)
	require.NoError(t, err)
	flows, err = network.Place(flows)
	require.NoError(t, err)
	return samples.Run{Network: network, Flows: flows, Duration: 100 * time.Second, Interval: 100 * time.Millisecond}
}

func TestEverySeriesIsCounted(t *testing.T) {
	long := hosts.Flow{Stop: 100 * time.Second, Slice: "a"}
	short := hosts.Flow{Stop: 10 * time.Second, Path: hosts.Span{First: 2, Last: 2}}
	const measured = 1000 * (2 + 6 + 1) // flows, links and fairness
	assert.EqualValues(t, measured, runOf(t, nil, long, short).Count())
	assert.EqualValues(t, measured+3*1000+100, runOf(t, fq.Config{}, long, short).Count())
	assert.EqualValues(t, measured+3*1000+100+3*1000*2*3, runOf(t, ahab.Config{}, long, short).Count(), "three values for each of two slices")

	short.Size, short.Every, short.Gaps = units.KB, time.Millisecond, hosts.Poisson
	r := runOf(t, nil, long, short)
	r.DeviceValues = 5
	assert.EqualValues(t, measured+10_000+5*1000, r.Count())
}

func TestARefusalNamesAnIntervalThatFits(t *testing.T) {
	flows := make([]hosts.Flow, 100)
	for i := range flows {
		flows[i].Stop = 100 * time.Second
	}
	plain, publishing := runOf(t, nil, flows...), runOf(t, p4air.Config{}, flows...)
	plain.Interval, publishing.Interval = time.Millisecond, time.Millisecond
	assert.NoError(t, plain.Check())
	assert.ErrorContains(t, publishing.Check(), "values that p4air may publish; give an interval of 10ms or more")
	publishing.Interval = 10 * time.Millisecond
	assert.NoError(t, publishing.Check())
}
