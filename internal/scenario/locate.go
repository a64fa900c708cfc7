package scenario

import (
	"cmp"
	"errors"
	"sort"
	"strings"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/field"
	"github.com/fairbed/fairbed/internal/base/options"
	"github.com/fairbed/fairbed/internal/model/linkspec"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// locate finds the line or the flag behind a fault of the run with queue q.
//
// The checks belong to packages that know nothing of files. So locate puts ever
// more of the run through them, and blames the value that brings the same fault
// about. If none does, the position is that of the whole file.
func (b *builder) locate(fault error, r Run, s shape, q int) options.Position {
	same := func(err error) bool { return err != nil && strings.HasSuffix(fault.Error(), err.Error()) }
	fails := func(r Run) bool {
		_, _, err := r.Prepare()
		return same(err)
	}
	if errors.Is(fault, errNeverHappens) {
		return b.where(link{}, "changes")
	}
	if field.PathOf(fault) != nil {
		return b.where(link{}, "queue")
	}
	if p, ok := b.locateInLinks(same, s, q); ok {
		return p
	}
	if p, ok := b.locateImage(same, s); ok {
		return p
	}

	probe := Run{Topology: topologies.Dumbbell{}, Flows: []hosts.Flow{hosts.UDP(units.Mbps, 1)}}
	for _, step := range []struct {
		key string
		add func()
	}{
		{"duration", func() { probe.Duration = r.Duration }},
		{"warmup", func() { probe.Warmup = r.Warmup }},
		{"interval", func() { probe.Interval = r.Interval }},
		{"name", func() { probe.Name = r.Name }},
		{"switch", func() {
			if r.Switch != nil && r.Switch.Driver() == nil { // a device's refusals have a type of their own
				probe.Switch = r.Switch
			}
		}},
	} {
		step.add()
		if fails(probe) {
			return b.at(step.key)
		}
	}
	if _, err := r.Topology.Build(nil); same(err) {
		return b.locateInTopology(same, s)
	}

	probe = r
	probe.Weights = nil
	if i := sort.Search(len(r.Flows), func(i int) bool { probe.Flows = r.Flows[:i+1]; return fails(probe) }); i < len(r.Flows) {
		return b.Origin.Item("flows", i)
	}
	probe = r
	if i := sort.Search(len(r.Weights), func(i int) bool { probe.Weights = r.Weights[:i+1]; return fails(probe) }); i < len(r.Weights) {
		return b.Origin.Item("weights", i)
	}
	return b.Origin.Position
}

func (b *builder) locateInLinks(same func(error) bool, s shape, q int) (options.Position, bool) {
	// A ready-made shape shows the defaults that its links are checked with.
	defaults, err := topologies.Dumbbell{RTT: b.RTT}.Build(nil)
	if err != nil {
		return b.at("rtt"), same(err)
	}
	standard := bottlenecks(defaults)[0]
	links := s.links()
	if len(links) == 0 {
		links = []*link{{}}
	}
	for _, own := range links {
		whole, part := own.over(b.common), link{}
		for _, slot := range slots {
			if slot.of(&whole).IsZero() {
				continue
			}
			slot.of(&part).Set(slot.of(&whole))
			l, err := b.convert(part)
			if err != nil {
				break
			}
			if l.Trace == nil {
				l.Rate = cmp.Or(l.Rate, standard.Link.Rate)
			}
			if _, isGraph := s.(*graph); !isGraph {
				l.Buffer = cmp.Or(l.Buffer, standard.Link.Buffer)
			}
			if _, _, err := linkspec.Resolve(l, standard.View.RTT); !same(err) {
				continue
			}
			if slot.key == "queue" && own.Queue == nil {
				return b.Origin.Item("queue", q), true
			}
			return b.where(*own, slot.key), true
		}
	}
	return options.Position{}, false
}

func (b *builder) locateInTopology(same func(error) bool, s shape) options.Position {
	fails := func(s shape, b *builder) bool {
		topo, err := s.topology(b)
		if err == nil {
			_, err = topo.Build(nil)
		}
		return same(err)
	}
	if g, ok := s.(*graph); ok {
		// first returns the least length of a list with which the fault comes.
		first := func(length int, cut func(n int) graph) int {
			return sort.Search(length+1, func(n int) bool { return fails(new(cut(n)), b) })
		}
		if n := first(len(g.Hosts), func(n int) graph { return graph{Hosts: g.Hosts[:n]} }); n > 0 && n <= len(g.Hosts) {
			return g.Origin.Item("hosts", n-1)
		}
		if n := first(len(g.Switches), func(n int) graph { return graph{Hosts: g.Hosts, Switches: g.Switches[:n]} }); n > 0 && n <= len(g.Switches) {
			return g.Origin.Item("switches", n-1)
		}
		n := sort.Search(len(g.Links), func(n int) bool { return fails(&graph{Hosts: g.Hosts, Switches: g.Switches, Links: g.Links[:n]}, b) })
		if n > 0 {
			return g.Links[n-1].Origin.Position
		}
		return b.at("topology")
	}
	for _, without := range []struct {
		key    string
		remove func(*builder)
	}{
		{"queue", func(b *builder) { b.common.Queue = nil }},
		{"rtt", func(b *builder) { b.RTT = 0 }},
		{"access-rate", func(b *builder) { b.AccessRate = 0 }},
		{"rate", func(b *builder) { b.common.Rate = 0 }},
	} {
		file, less := *b.File, *b
		less.File = &file
		without.remove(&less)
		if !fails(s, &less) {
			return b.at(without.key)
		}
	}
	return b.at("topology")
}
