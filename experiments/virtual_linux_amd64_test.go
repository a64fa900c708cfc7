package experiments_test

import (
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/guest/guesttest"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/kernel"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/fqcodel"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// thinning is a user's queue that drops one packet in Every.
type thinning struct {
	Every    int `opt:"every"`
	Untagged int
	name     string
}

// thinningFactor is set while this package is initialised, which a guest must have done before it makes a run.
var thinningFactor = func() int { return len(time.Second.String()) / 2 }()

func (c thinning) Name() string                             { return c.name }
func (c thinning) Resolve(queue.Link) (queue.Config, error) { return c, nil }
func (c thinning) New(p queue.Port) queue.Discipline {
	return &thinner{Discipline: fifo.Config{}.New(p), port: p, every: c.Every * thinningFactor}
}

type thinner struct {
	queue.Discipline
	port        queue.Port
	every, seen int
}

func (t *thinner) Enqueue(p *queue.Packet) {
	t.seen++
	if t.seen%t.every == 0 {
		t.port.Drop(p)
		return
	}
	t.Discipline.Enqueue(p)
}

// fromArguments returns a queue with a field that is not the same in a guest, where the program has no arguments.
func fromArguments() thinning { return thinning{name: "arguments", Every: 4, Untagged: len(os.Args)} }

func TestMain(m *testing.M) {
	experiments.GuestMain(thinning{name: "thinning"}, fromArguments())
	m.Run()
}

func virtualScenario(q queue.Config) experiments.Scenario {
	return experiments.Scenario{
		Topology: topologies.Dumbbell{Queue: q}, Flows: []hosts.Flow{hosts.UDP(5*units.Mbps, 1)},
		Duration: time.Second, Clock: results.VirtualClock,
	}
}

func TestAUsersQueueRunsInTheGuest(t *testing.T) {
	guesttest.Kernel(t)
	res, err := experiments.Run(t.Context(), virtualScenario(thinning{name: "thinning", Every: 4}), experiments.Options{})
	require.NoError(t, err)
	assert.True(t, res.Verdict.Valid, res.Verdict.Reasons)
	assert.Equal(t, "thinning", res.Name)
	assert.Equal(t, res.Links[0].Packets/4, res.Links[0].Drops)
	assert.Positive(t, res.Links[0].Drops)
}

func TestAUsersQueueThatPanicsInTheGuestFailsTheRun(t *testing.T) {
	guesttest.Kernel(t)
	res, err := experiments.Run(t.Context(), virtualScenario(thinning{name: "thinning"}), experiments.Options{})
	assert.ErrorContains(t, err, "divide by zero")
	require.NotNil(t, res)
	assert.False(t, res.Complete)
}

func TestAQueueThatWouldDifferInTheGuestIsRefused(t *testing.T) {
	assert.ErrorContains(t, virtualScenario(thinning{name: "other", Every: 4}).Check(), "give its Config to experiments.GuestMain")
	assert.ErrorContains(t, virtualScenario(thinning{name: "thinning", Every: 4, Untagged: 1}).Check(), "would not be the same")
}

func TestAQueueThatTurnsOutToDifferInTheGuestDoesNotRun(t *testing.T) {
	guesttest.Kernel(t)
	if len(os.Args) == 1 {
		t.Skip("this program has no arguments outside the guest either")
	}
	res, err := experiments.Run(t.Context(), virtualScenario(fromArguments()), experiments.Options{})
	assert.ErrorContains(t, err, "your queue has other values in the virtual clock's guest")
	assert.Nil(t, res)
}

func TestEveryKindOfTopologyAndTheKernelBackEndRunInTheGuest(t *testing.T) {
	guesttest.Kernel(t)
	var graph topologies.Graph
	graph.Link(graph.Host("a"), graph.Switch("s"), switches.Link{Rate: 100 * units.Mbps})
	graph.Link("s", graph.Host("b"), switches.Link{Rate: 10 * units.Mbps, Delay: 5 * time.Millisecond, Buffer: units.BDP(2)})
	trace, err := switches.NewTrace([]time.Duration{time.Millisecond, 2 * time.Millisecond})
	require.NoError(t, err)
	reno := []hosts.Flow{{CCA: "reno"}}
	for name, s := range map[string]experiments.Scenario{
		"graph":       {Topology: &graph, Flows: []hosts.Flow{{CCA: "reno", From: "a", To: "b"}}},
		"parking lot": {Topology: topologies.ParkingLot{Hops: 2}, Flows: reno},
		"trace":       {Topology: topologies.MultiBottleneck{Hops: []switches.Link{{Trace: trace}}}, Flows: reno},
		"kernel":      {Topology: topologies.Dumbbell{RTT: 10 * time.Millisecond, Queue: fqcodel.Config{}, Buffer: units.Packets(100)}, Flows: reno, Switch: kernel.Config{}},
	} {
		s.Duration, s.Warmup, s.Clock = 2*time.Second, time.Second, results.VirtualClock
		res, err := experiments.Run(t.Context(), s, experiments.Options{})
		require.NoError(t, err, name)
		assert.True(t, res.Verdict.Valid, name, res.Verdict.Reasons)
		assert.InEpsilon(t, float64(res.Flows[0].Ideal), float64(res.Flows[0].Goodput), 0.05, name)
	}
}
