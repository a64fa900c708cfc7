package backend

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue/codel"
	"github.com/fairbed/fairbed/switches/queue/fq"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// paper is a back end that can be checked but not started.
type paper struct {
	driver
	fit device.Fit
}

type driver = device.Driver

func (paper) Name() string                              { return "paper" }
func (p paper) Driver() device.Driver                   { return p }
func (paper) Runs(queue string) bool                    { return queue != "fq" }
func (p paper) Check([]device.Link) (device.Fit, error) { return p.fit, nil }

func check(t *testing.T, topology topologies.Topology) (Plan, error) {
	t.Helper()
	n, err := topology.Build(nil)
	require.NoError(t, err)
	var b paper
	if _, ready := topology.(topologies.Dumbbell); ready {
		b.fit.UserProgram = "mine"
	}
	return Check(b, n)
}

func TestRefusals(t *testing.T) {
	trace, err := switches.NewTrace([]time.Duration{time.Millisecond})
	require.NoError(t, err)
	for cause, topology := range map[string]topologies.Topology{
		"switch paper: link s1-s2: it can't run the queue fq; use the switch userspace": topologies.Dumbbell{Queue: fq.Config{}},
		"can't follow a trace":          topologies.Dumbbell{Trace: trace},
		"both the queue codel and mine": topologies.Dumbbell{Queue: codel.Config{}},
		"can't change its rate":         topologies.Dumbbell{Changes: []switches.Change{{At: time.Second, Rate: units.Mbps}}},
		"33 bottlenecks are over":       topologies.ParkingLot{Hops: 33, RTT: time.Second},
	} {
		_, err := check(t, topology)
		assert.ErrorContains(t, err, cause)
	}
}

func TestAGraphsSlowestAndManagedLinksAreTaken(t *testing.T) {
	var g topologies.Graph
	fast := topologies.Link{Rate: units.Gbps}
	g.AsymmetricLink(g.Host("a"), g.Switch("s"), topologies.Link{Rate: units.Gbps, Queue: codel.Config{}}, fast)
	g.Link("s", g.Switch("t"), topologies.Link{Rate: units.Mbps})
	g.Link("t", g.Host("b"), fast)
	p, err := check(t, &g)
	require.NoError(t, err)
	var taken []string
	for _, l := range p.links {
		taken = append(taken, l.Name+" from "+l.Hosts[device.Near][0].Name+" to "+l.Hosts[device.Far][0].Name)
	}
	assert.Equal(t, []string{"a-s from a to b", "s-t from a to b", "t-s from b to a"}, taken)
}
