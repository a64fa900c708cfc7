package main

import (
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A setting changes a run of one bulk flow, which is the flow under test.
type setting struct {
	name  string
	apply func(*topologies.Dumbbell, *testbed.Traffic)
}

var settings = []setting{
	{"alone", func(*topologies.Dumbbell, *testbed.Traffic) {}},
	{"cubic", func(d *topologies.Dumbbell, t *testbed.Traffic) {
		// Starting together would leave the outcome to a race between two SYNs. Only DCTCP has a queue set, which marks.
		t.Flows = append(t.Flows, hosts.Flow{CCA: "cubic", ECN: d.Queue != nil, Start: t.Duration / 100})
	}},
	// One connection sends bursts, and the RTT doubles before the second. A change of delay adds to the RTT once.
	{"pauses", func(d *topologies.Dumbbell, t *testbed.Traffic) {
		f := &t.Flows[0]
		f.Workload, f.Gaps, f.Every = hosts.OnOff, hosts.Constant, t.Duration/4
		f.Size = units.Size(0.4 * f.Every.Seconds() * float64(rate) / 8)
		d.Changes = []switches.Change{{At: f.Every * 9 / 10, Delay: new(d.RTT)}}
		t.Warmup = f.Every
	}},
	// The link fails, and comes back with 2.5 times the RTT.
	{"outage", func(d *topologies.Dumbbell, t *testbed.Traffic) {
		d.Changes = []switches.Change{
			{At: t.Duration * 2 / 15, Down: new(true)},
			{At: t.Duration * 3 / 15, Down: new(false), Delay: new(d.RTT * 3 / 2)},
		}
		t.Warmup = t.Duration / 2
	}},
}

func settingNames() (names []string) {
	for _, s := range settings {
		names = append(names, s.name)
	}
	return names
}
