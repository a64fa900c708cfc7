package scenario

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func TestOnlyRepeatsShareAFingerprint(t *testing.T) {
	fingerprint := func(seed uint64, rate units.Rate) string {
		r := Run{
			Topology: topologies.Dumbbell{Rate: 10 * units.Mbps, RTT: 20 * time.Millisecond},
			Flows:    []hosts.Flow{hosts.UDP(rate, 1)}, Duration: time.Second, Seed: seed,
		}
		return recordOf(t, r).Fingerprint()
	}
	assert.Equal(t, fingerprint(1, units.Mbps), fingerprint(2, units.Mbps))
	assert.NotEqual(t, fingerprint(1, units.Mbps), fingerprint(1, 2*units.Mbps))
}
