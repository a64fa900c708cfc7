// Package arena races the five papers' mechanisms against one another and against
// three baselines, on the same scenarios. Run it with "fairbed paper arena".
package arena

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/afq"
	"github.com/fairbed/fairbed/switches/queue/ahab"
	"github.com/fairbed/fairbed/switches/queue/cebinae"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/fqcodel"
	"github.com/fairbed/fairbed/switches/queue/p4air"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// Paper returns the arena: a summary, and an experiment for each scenario.
func Paper() paper.Paper { return arenaOf(standardEntrants()) }

func arenaOf(entrants []entrant) paper.Paper {
	p := paper.Paper{
		Name:  "arena",
		Title: "The five mechanisms and three baselines on the same scenarios",
		Departures: []string{
			"No paper has these scenarios, so there are no claims to judge.",
			"Every queue runs with its defaults, which it derives from the link, unless its name shows options. None is tuned to a scenario, and no flow uses ECN.",
			"FairPolicer is a policer: it has no queue, so it adds next to no delay and makes no use of the buffer.",
			"Cebinae charges for dropped packets, as its paper has it, so the flood shuts its link. Its option refund=true prevents that.",
			"Santa moves flows once in 10 s, so a short run shows little of where it would settle.",
		},
		Experiments: []paper.Experiment{summary(entrants)},
		WithQueues:  withQueues,
	}
	for _, c := range contests() {
		p.Experiments = append(p.Experiments, paper.Experiment{
			ID: c.id, Title: c.title, Shows: c.about, Plots: c.plots, Tables: c.tables,
			Points: func(size paper.Size) []paper.Point { return c.points(entrants, size) },
		})
	}
	return p
}

// An entrant is a queue, with its name in points, tables and plots.
type entrant struct {
	name  string
	queue queue.Config
}

func standardEntrants() (entrants []entrant) {
	for _, q := range []queue.Config{
		fifo.Config{}, fqcodel.Config{}, afq.Config{},
		cebinae.Config{}, fairpolicer.Config{}, ahab.Config{}, santa.Config{}, p4air.Config{},
	} {
		entrants = append(entrants, entrant{q.Name(), q})
	}
	return entrants
}

// pointName removes from a spec the characters that separate the names of points.
var pointName = strings.NewReplacer(",", " ", "/", "_")

// withQueues returns the arena with more entrants. Each is named after its spec.
func withQueues(queues []queue.Config) (paper.Paper, error) {
	entrants := standardEntrants()
	for _, q := range queues {
		spec, err := options.Format(q)
		if err != nil {
			return paper.Paper{}, err
		}
		name := pointName.Replace(spec)
		if slices.ContainsFunc(entrants, func(e entrant) bool { return reflect.DeepEqual(e.queue, q) }) {
			return paper.Paper{}, fmt.Errorf("the queue %s is in the arena already; leave it out, or give it other options", spec)
		}
		if slices.ContainsFunc(entrants, func(e entrant) bool { return e.name == name }) {
			name = fmt.Sprintf("%s #%d", name, len(entrants)+1) // a user's queue may have a built-in one's name
		}
		entrants = append(entrants, entrant{name, q})
	}
	return arenaOf(entrants), nil
}

// A contest is a scenario that every queue is put through.
type contest struct {
	id, title, about string
	// buffer is in bandwidth-delay products, and hops is the length of a parking lot. Both default to 1.
	buffer float64
	hops   int
	flows  func(rate units.Rate, length time.Duration) []hosts.Flow
}

// The contests that the summary takes one figure each from.
const (
	shortID = "short"
	churnID = "churn"
)

const rtt = 50 * time.Millisecond

func contests() []contest {
	mixed := always(hosts.TCP("cubic", 2), hosts.TCP("bbr", 2), hosts.TCP("reno", 2), hosts.TCP("vegas", 2))
	return []contest{{
		id: "mixed", title: "Mixed algorithms", about: "Two flows each of Cubic, BBR, Reno and Vegas.",
		flows: mixed,
	}, {
		id: "rtts", title: "Unequal RTTs", about: "Two Cubic flows each at 40, 80 and 160 ms.",
		flows: always(cubicAt(40), cubicAt(80), cubicAt(160)),
	}, {
		id: "flood", title: "A UDP flood", about: "Four Cubic flows, and UDP at one and a half times the link's rate.",
		flows: func(rate units.Rate, _ time.Duration) []hosts.Flow {
			return []hosts.Flow{hosts.TCP("cubic", 4), hosts.UDP(1.5*rate, 1)}
		},
	}, {
		id: shortID, title: "Short flows among long", about: "Four Cubic flows, and ten transfers of 10 KB a second, each on a new connection.",
		flows: always(hosts.TCP("cubic", 4), hosts.Flow{CCA: "cubic", Name: "short", Size: 10 * units.KB, Every: 100 * time.Millisecond}),
	}, {
		id: churnID, title: "Churn", about: "Two Cubic flows; at each fifth of the run a third joins, a fourth joins, and the first two leave in turn.",
		flows: func(_ units.Rate, length time.Duration) []hosts.Flow {
			step := length / 5
			return []hosts.Flow{
				{CCA: "cubic", Stop: 3 * step}, {CCA: "cubic", Stop: 4 * step}, {CCA: "cubic", Start: step}, {CCA: "cubic", Start: 2 * step},
			}
		},
	}, {
		id: "shallow", title: "A shallow buffer", about: "The mixed algorithms, with a buffer of a quarter of the bandwidth-delay product.",
		buffer: 0.25, flows: mixed,
	}, {
		id: "deep", title: "A deep buffer", about: "The mixed algorithms, with a buffer of eight times the bandwidth-delay product.",
		buffer: 8, flows: mixed,
	}, {
		id: "parkinglot", title: "The parking lot", about: "Two Cubic flows cross three bottlenecks, and meet two more on each.",
		hops: 3, flows: always(hosts.Flow{CCA: "cubic", N: 2, Name: "through"}, crossing(1), crossing(2), crossing(3)),
	}}
}

func always(flows ...hosts.Flow) func(units.Rate, time.Duration) []hosts.Flow {
	return func(units.Rate, time.Duration) []hosts.Flow { return slices.Clone(flows) }
}

func cubicAt(ms time.Duration) hosts.Flow {
	return hosts.Flow{CCA: "cubic", N: 2, Name: (ms * time.Millisecond).String(), RTT: ms * time.Millisecond}
}

func crossing(hop int) hosts.Flow {
	return hosts.Flow{CCA: "cubic", N: 2, Name: "cross", Path: hosts.Span{First: hop, Last: hop}}
}

// points returns a point for each entrant, named after it.
func (c contest) points(entrants []entrant, size paper.Size) (points []paper.Point) {
	rate, length := paper.By[units.Rate](size, 100, 20, 4)*units.Mbps, paper.By[time.Duration](size, 120, 27, 3)*time.Second
	buffer := units.BDP(1)
	if c.buffer > 0 {
		buffer = units.BDP(c.buffer)
	}
	for _, e := range entrants {
		s := experiments.Scenario{
			Topology: topologies.Dumbbell{Rate: rate, RTT: rtt, Buffer: buffer, Queue: e.queue},
			Flows:    c.flows(rate, length), Duration: length, Warmup: length / 3, Interval: 100 * time.Millisecond,
		}
		if c.hops > 1 {
			s.Topology = topologies.ParkingLot{Hops: c.hops, Rate: rate, RTT: rtt, Buffer: buffer, Queue: e.queue}
		}
		if c.id == churnID {
			s.Warmup = length / 5
		}
		points = append(points, paper.Point{Name: e.name, Scenario: s, Shrink: paper.Slower(s), Repeats: paper.By(size, 3, 1, 1)})
	}
	return points
}
