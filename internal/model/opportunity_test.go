package model

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/units"
)

func TestABusyTraceIsUsedInFullAndNeverMore(t *testing.T) {
	const ms = time.Millisecond
	trace, err := switches.NewTrace([]time.Duration{2 * ms, 2 * ms, 10 * ms})
	require.NoError(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	for name, size := range map[string]func() int{
		"ACKs": func() int { return 66 }, "full frames": func() int { return 1514 }, "mixed": func() int { return 42 + random.IntN(1473) },
	} {
		var o opportunities
		for now := time.Duration(0); now < time.Second; now += ms {
			for o.freeAt(trace, now) <= now {
				o.take(trace, size(), false)
			}
			assert.Equal(t, int64(trace.Before(now))*int64(units.FullFrame), o.sent(trace, now), "%s at %v", name, now)
		}
	}
}
