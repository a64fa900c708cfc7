package batch

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// cores is read before any switch has raised GOMAXPROCS, which follows a container's quota.
var cores = min(runtime.NumCPU(), runtime.GOMAXPROCS(0))

// These only steer the packing. Whether a run kept up is for its verdict to say.
const (
	// A dumbbell takes about 0.08 of a core at 10 Mbit/s, and 0.28 at 100.
	coresIdle, coresPerMbit = 0.058, 0.0022
	coresPerFlow            = 0.0005
	// A further hop, or a packet that is dropped, costs this share of a delivered packet.
	modelOnly = 0.15
	// Senders outside the kernel's TCP pay a system call for each packet.
	dearSender = 2.5
	// Above this rate the switch merges, and how much depends on how it is scheduled.
	fastestShared = 300 * units.Mbps
	// Below this RTT the verdict allows less lateness, down to half.
	easyRTT = 40 * time.Millisecond

	setupTime, setupPerFlow = 300 * time.Millisecond, 3 * time.Millisecond
)

// A cost is what a run is expected to take.
type cost struct {
	// cores is infinite for a run that needs the machine alone.
	cores float64
	time  time.Duration
}

// A Load is the traffic that a run asks the machine to carry.
type Load struct {
	// Rate is what reaches the receivers, and Flood what UDP flows send.
	Rate, Flood units.Rate
	// Dear counts the flows that the kernel's TCP doesn't send from within this process.
	Flows, Dear int
	// Hops is the most between two access links, and RTT the least, up to 40 ms.
	Hops int
	RTT  time.Duration
}

// LoadOf works out a run's load from its links' rates.
func LoadOf(run scenario.Checked) Load {
	var (
		n, t  = run.Network, run.Traffic
		edges = n.Edges()
		// Flows that share their slowest link share its rate.
		carried   = map[int]units.Rate{}
		flood     units.Rate
		hops, rtt = 1, easyRTT
		dear      = 0
	)
	for _, f := range t.Flows {
		route, _ := n.Route(f.From, f.To) // the flows are placed
		base, _ := n.BaseRTT(f.From, f.To)
		slowest := slices.MinFunc(route, func(a, b int) int { return cmp.Compare(peak(edges[a]), peak(edges[b])) })
		demand := peak(edges[slowest])
		if f.CCA == "udp" && f.Rate > 0 {
			demand, flood = f.Rate, flood+f.Rate
		}
		carried[slowest] = min(carried[slowest]+demand, peak(edges[slowest]))
		hops, rtt = max(hops, len(route)-2), min(rtt, base)
		if f.Sender != hosts.Builtin || f.CCA == "copa" || f.CCA == "vivace" {
			dear++
		}
	}
	var rate units.Rate
	for _, part := range carried {
		rate += part
	}
	return Load{Rate: rate, Flood: flood, Flows: len(t.Flows), Dear: dear, Hops: hops, RTT: rtt}
}

func costOf(run scenario.Checked) cost {
	l, t := LoadOf(run), run.Traffic
	flows := float64(l.Flows)
	work := float64(l.Rate)*(1+modelOnly*float64(l.Hops-1)+(dearSender-1)*float64(l.Dear)/flows) + float64(l.Flood)/2
	c := cost{
		cores: (coresIdle + coresPerMbit*work/float64(units.Mbps) + coresPerFlow*flows) * math.Sqrt(float64(easyRTT)/float64(max(l.RTT, easyRTT/2))),
		time:  t.Duration + setupTime + time.Duration(len(t.Flows))*setupPerFlow,
	}
	// Another back end has a cost that is not known, or is one device.
	if s := run.Run.Switch; l.Rate > fastestShared || s != nil && s.Name() != (userspace.Config{}).Name() {
		c.cores = math.Inf(1)
	}
	return c
}

// peak returns the most that a link carries for long. Its queue may share out only a part of it.
func peak(e topologies.Edge) units.Rate {
	rate := e.Link.PeakRate()
	if e.Link.Trace != nil {
		rate = e.Link.MeanRate()
	}
	if q, ok := e.Link.Queue.(queue.RateLimiter); ok {
		rate *= units.Rate(q.RateFraction())
	}
	return rate
}
