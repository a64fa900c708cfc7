package sender_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A loss-based sender would keep most of this buffer's two seconds full.
func TestCopaAndVivaceUseTheLinkAndSpareItsBuffer(t *testing.T) {
	const (
		rate                 = 5 * units.Mbps
		minGoodput, maxDelay = rate / 5, results.Millis(300)
		// To these algorithms a late delivery is a queue. In Vivace's first round trips it ends
		// slow start at about minGoodput, so a run may be made again.
		attempts = 5
	)
	for _, cca := range []string{"copa", "vivace"} {
		t.Run(cca, func(t *testing.T) {
			t.Parallel()
			network, traffic, err := testbed.Prepare(
				topologies.Dumbbell{Rate: rate, RTT: 100 * time.Millisecond, Buffer: units.BDP(20)},
				testbed.Traffic{Duration: 4 * time.Second, Flows: []hosts.Flow{{CCA: cca}}})
			require.NoError(t, err)
			var f results.Flow
			for range attempts {
				f = testbedtest.Start(t, network).Measure(traffic).Flows[0]
				assert.Empty(t, f.Error)
				if f.Goodput > minGoodput && f.QueueDelayMean < maxDelay {
					break
				}
			}
			assert.Equal(t, "builtin", f.Implementation)
			assert.Greater(t, f.Goodput, minGoodput)
			assert.Less(t, f.QueueDelayMean, maxDelay)
			assert.InDelta(t, 110, float64(f.RTTMin), 10)
			assert.GreaterOrEqual(t, f.RTTMean, f.RTTMin)
		})
	}
}
