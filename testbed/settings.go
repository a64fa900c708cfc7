package testbed

import (
	"math"
	"slices"

	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// extremes returns a link with the highest rate and delay that it is declared to have.
func extremes(l topologies.Link) topologies.Link {
	l.Rate = l.PeakRate()
	for _, c := range l.Changes {
		if c.Delay != nil {
			l.Delay = max(l.Delay, *c.Delay)
		}
	}
	return l
}

// idleSettings sizes the hosts' sockets for traffic whose paths aren't known.
func (tb *Testbed) idleSettings() node.Settings {
	var rate units.Rate
	var window units.Size
	declared := backend.DeclaresBottlenecks(tb.edges)
	for _, e := range tb.edges {
		if declared && !e.Bottleneck {
			continue
		}
		fastest := extremes(e.Link).Rate
		rate, window = max(rate, fastest), max(window, fastest.In(e.View.RTT)+e.View.Buffer)
	}
	return node.TCPSettings(rate, window)
}

// runSettings sizes the hosts' sockets for the largest of the flows' paths.
func (r *run) runSettings() (node.Settings, error) {
	tb, flows := r.tb, r.flows
	var rate units.Rate
	var window units.Size
	for _, f := range flows {
		slowest, rtt := units.Rate(math.Inf(1)), f.BaseRTT
		for _, i := range f.Route {
			l := extremes(tb.edges[i].Link)
			slowest, rtt = min(slowest, l.Rate), rtt+2*(l.Delay-tb.edges[i].Link.Delay+l.Jitter)
		}
		// Queues are taken to form at the bottlenecks and at the slowest links.
		held := slowest.In(rtt)
		for _, i := range f.Route {
			if e := tb.edges[i]; e.Bottleneck || e.View.Rate <= 2*slowest {
				held += e.View.Buffer
			}
		}
		rate, window = max(rate, slowest), max(window, held)
	}
	settings := node.TCPSettings(rate, window)
	// A killed program's connection holds its namespace until it gives up sending:
	// with this after some seconds, and by default after minutes.
	if slices.ContainsFunc(flows, func(f *flow) bool { return f.Kind.External }) {
		settings["net.ipv4.tcp_orphan_retries"] = "4"
	}
	return settings, nil
}
