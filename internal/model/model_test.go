package model

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/model/linkspec"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/units"
)

// drive overloads the middle of three links in a row, advancing the model in steps
// of the given length, and returns when each segment reached the edge.
func drive(t *testing.T, step time.Duration) (exits []time.Duration) {
	t.Helper()
	var specs []Spec
	for i, rate := range []units.Rate{100 * units.Mbps, 10 * units.Mbps, 100 * units.Mbps} {
		link, view, err := linkspec.Resolve(switches.Link{Rate: rate, Delay: time.Millisecond, Jitter: time.Millisecond, Buffer: units.Packets(10)}, 0)
		require.NoError(t, err)
		specs = append(specs, Spec{Link: link, View: view, Reverse: i, Exit: i == 2})
	}
	m, route := New(specs, 1), &packet.Route{Links: []int{0, 1, 2}}
	arrival, promised := time.Duration(0), time.Duration(0)
	for now := time.Duration(0); now < time.Second; now += step {
		for ; arrival <= now && arrival < 200*time.Millisecond; arrival += 700 * time.Microsecond {
			m.Advance(arrival)
			f := m.Pool.Frame(make([]byte, 1514))
			f.Route = route
			m.Inject(f, 0)
		}
		m.Advance(now)
		for s := m.Exit(now); s != nil; s = m.Exit(now) {
			require.GreaterOrEqual(t, s.Journey().At, promised, "a driver that slept as long as it may would be late")
			exits = append(exits, s.Journey().At)
			m.Pool.Free(s)
		}
		promised = min(m.NextExit(), now+m.Lookahead())
	}
	assert.Zero(t, m.Inside())
	assert.Positive(t, m.Links[1].Counts().Drops)
	return exits
}

func TestALateDriverChangesNoDecision(t *testing.T) {
	assert.Equal(t, drive(t, 50*time.Microsecond), drive(t, 37*time.Millisecond))
}

func TestPublishingEndsAtTheLimitOfARun(t *testing.T) {
	link, view, err := linkspec.Resolve(switches.Link{Rate: units.Mbps, Queue: codel.Config{}}, 0)
	require.NoError(t, err)
	m := New([]Spec{{Link: link, View: view}}, 1)
	publish := func() { m.Links[0].Publish(func(results.StateSample) {}) }
	m.published = MaxSamples - 1
	assert.NotPanics(t, publish)
	assert.Panics(t, publish)
	m.Restart()
	assert.NotPanics(t, publish)
}
