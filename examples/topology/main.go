// Command topology builds a network link by link: two offices that reach one server over a
// shared trunk. The branch has a slow line of its own, so a fair share is not an equal one.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"strings"
	"time"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/switches/queue/fqcodel"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func main() {
	duration := flag.Duration("duration", 10*time.Second, "the length of the run")
	flag.Parse()
	if err := run(context.Background(), os.Stdout, *duration); err != nil {
		log.Fatal(err)
	}
}

func offices() *topologies.Graph {
	var g topologies.Graph
	branch, head, server := g.Host("branch"), g.Host("head"), g.Host("server")
	router := g.Switch("router")
	g.Link(branch, router, topologies.Link{Rate: 2 * units.Mbps, Delay: 15 * time.Millisecond, Buffer: units.Packets(20)})
	g.Link(head, router, topologies.Link{Rate: 100 * units.Mbps, Delay: time.Millisecond})
	g.Link(router, server, topologies.Link{Rate: 10 * units.Mbps, Delay: 20 * time.Millisecond, Queue: fqcodel.Config{}})
	return &g
}

func run(ctx context.Context, w io.Writer, duration time.Duration) error {
	res, err := experiments.Run(ctx, experiments.Scenario{
		Topology: offices(),
		Flows:    []hosts.Flow{{CCA: "reno", From: "branch", To: "server"}, {CCA: "reno", From: "head", To: "server"}},
		Duration: duration,
	}, experiments.Options{})
	if err != nil {
		return err
	}
	for _, f := range res.Flows {
		fmt.Fprintf(w, "%s: %.2f Mbit/s of a fair %.2f, with a base RTT of %.0f ms\n",
			strings.Join(f.Links, ", "), f.Goodput/units.Mbps, f.Ideal/units.Mbps, f.RTTBase)
	}
	for i, reason := range res.Verdict.Reasons {
		fmt.Fprintf(w, "invalid (%s): %s\n", res.Verdict.Codes[i], reason)
	}
	for _, warning := range res.Verdict.Warnings {
		fmt.Fprintln(w, "warning:", warning)
	}
	return nil
}
