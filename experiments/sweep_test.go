package experiments

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func TestValuesAreShownAsInFiles(t *testing.T) {
	type own struct{ A, B int }
	for want, v := range map[string]any{
		"10Mbps": 10 * units.Mbps, "20ms": 20 * time.Millisecond, "2bdp": units.BDP(2), "0.5": 0.5, "0": 0, "default": nil,
		"codel,target=1ms": codel.Config{Target: time.Millisecond}, "{A:1 B:2}": &own{1, 2},
		"reno,n=2 + bbr,n=1": []hosts.Flow{hosts.TCP("reno", 2), hosts.TCP("bbr", 1)},
	} {
		assert.Equal(t, want, text(v))
	}
}

func TestBadSweepsAreRefusedBeforeAnythingIsWritten(t *testing.T) {
	many := make([]int, 101)
	for i := range many {
		many[i] = i
	}
	for says, spoil := range map[string]func(*Sweep, *SweepOptions){
		"doesn't use the parameter x": func(s *Sweep, _ *SweepOptions) { Vary(s, "x", 1, 2) },
		"two parameters called n":     func(s *Sweep, _ *SweepOptions) { Vary(s, "n", 1) },
		"x has no values":             func(s *Sweep, _ *SweepOptions) { Vary[int](s, "x") },
		`both shown as "1"`:           func(s *Sweep, _ *SweepOptions) { Vary(s, "x", 1, 1) },
		"more than the limit":         func(s *Sweep, _ *SweepOptions) { Vary(s, "x", many...); Vary(s, "y", many...) },
		"can't repeat":                func(s *Sweep, _ *SweepOptions) { s.Repeat = -1 },
		"no scenario":                 func(s *Sweep, _ *SweepOptions) { s.Scenario = nil },
		"has a seed": func(s *Sweep, _ *SweepOptions) {
			s.Seed, s.Scenario = 2, func(Point) Scenario { return Scenario{Seed: 1} }
		},
		"needs a folder": func(_ *Sweep, o *SweepOptions) { o.Dir = "" },
		"no shard 0/2":   func(_ *Sweep, o *SweepOptions) { o.Shards = 2 },
	} {
		s, o := Sweep{}, SweepOptions{Dir: t.TempDir() + "/out"}
		dir, n := o.Dir, Vary(&s, "n", 1, 2)
		s.Scenario = func(p Point) Scenario {
			return Scenario{Topology: topologies.Dumbbell{}, Flows: []hosts.Flow{hosts.TCP("reno", n.At(p))}, Duration: time.Second}
		}
		spoil(&s, &o)
		_, err := s.Run(t.Context(), o)
		require.ErrorAs(t, err, new(*InputError), says)
		assert.ErrorContains(t, err, says)
		assert.NoDirExists(t, dir)
	}
}
