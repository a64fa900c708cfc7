package santa

import (
	"fmt"

	"github.com/fairbed/fairbed/internal/paper"
	"github.com/fairbed/fairbed/switches/queue/santa"
	"github.com/fairbed/fairbed/topologies"
)

// neverSorted is the cause that [sortedFromTheStart] shows.
const neverSorted = "The queues isolate as the paper says, but the shuffle doesn't sort the flows into them: " +
	"in most rounds some BBR or Cubic flow shares a queue with Vegas, and starves it."

// changeSanta edits the options of a point's Santa.
func changeSanta(p *paper.Point, change func(santa.Config) santa.Config) {
	link := p.Scenario.Topology.(topologies.Dumbbell)
	link.Queue = change(link.Queue.(santa.Config))
	p.Scenario.Topology = link
}

// unshuffled returns a Santa that leaves each flow in its first queue.
func unshuffled(c santa.Config) santa.Config {
	c.Fixed, c.Rule = true, ""
	return c
}

func sortedFromTheStart(points []string, claims ...string) paper.Trial {
	return paper.Trial{
		ID: "sorted", Change: "each congestion control is given a queue of its own, in place of the shuffle", Claims: claims, Points: points,
		Alter: func(p *paper.Point) {
			changeSanta(p, unshuffled)
			for i, f := range p.Scenario.Flows {
				p.Scenario.Flows[i].Slice = f.CCA
			}
		},
	}
}

func queueForEachFlow(points []string, claims ...string) paper.Trial {
	return paper.Trial{
		ID: "apart", Change: "each flow keeps a queue of its own, in place of the shuffle", Claims: claims, Points: points,
		Alter: func(p *paper.Point) {
			changeSanta(p, unshuffled)
			for i := range p.Scenario.Flows {
				p.Scenario.Flows[i].Slice = fmt.Sprint("flow", i+1)
			}
		},
	}
}

func asInTheText(points []string, claims ...string) paper.Trial {
	return paper.Trial{
		ID: "text", Change: "flows are placed and shuffled as the text says, and not as the authors' code does", Claims: claims, Points: points,
		Alter: func(p *paper.Point) {
			changeSanta(p, func(c santa.Config) santa.Config {
				c.Rule, c.First = santa.Mean, santa.EmptyFirst
				return c
			})
		},
	}
}

func defaultReceiveBuffer(points []string, claims ...string) paper.Trial {
	return paper.Trial{
		ID: "rcvbuf", Change: "the receive buffer is Linux's default", Claims: claims, Points: points,
		Alter: func(p *paper.Point) { p.Scenario.TCP.Sysctls["net.ipv4.tcp_rmem"] = "4096 131072 6291456" },
	}
}
