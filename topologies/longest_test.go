package topologies_test

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// randomGraph has ties, parallel links, links that differ in their two directions, hosts with
// several links or none, and parts that don't reach each other.
func randomGraph(random *rand.Rand, routing topologies.Routing) *topologies.Graph {
	g := &topologies.Graph{Routing: routing}
	nodes := []string{g.Host("first")}
	for i := range 1 + random.IntN(14) {
		if random.IntN(2) == 0 {
			nodes = append(nodes, g.Host(fmt.Sprint("h", i)))
		} else {
			nodes = append(nodes, g.Switch(fmt.Sprint("s", i)))
		}
	}
	link := func() topologies.Link {
		return topologies.Link{Rate: units.Rate(1+random.IntN(3)) * units.Mbps, Delay: time.Duration(random.IntN(3)) * time.Millisecond}
	}
	for range random.IntN(2 * len(nodes)) {
		a, b := random.IntN(len(nodes)), random.IntN(len(nodes))
		if a != b {
			g.AsymmetricLink(nodes[min(a, b)], nodes[max(a, b)], link(), link())
		}
	}
	return g
}

func TestEachLinkIsSizedForTheLongestRTTOverIt(t *testing.T) {
	for seed := range uint64(2000) {
		for _, routing := range []topologies.Routing{topologies.Shortest, topologies.ECMP} {
			n, err := randomGraph(rand.New(rand.NewPCG(seed, 0)), routing).Build(nil)
			require.NoError(t, err)
			over, longest := map[int]time.Duration{}, time.Duration(0)
			for _, a := range n.Nodes() {
				for _, b := range n.Nodes() {
					rtt, _ := n.BaseRTT(a.Name, b.Name) // zero unless they are two hosts with a path
					crossed, _ := n.Spread(a.Name, b.Name)
					for edge := range crossed {
						over[edge], longest = max(over[edge], rtt), max(longest, rtt)
					}
				}
			}
			for i, e := range n.Edges() {
				require.Equal(t, cmp.Or(over[i], longest), e.View.RTT, "seed %d, %s, %s", seed, routing, e.Name())
			}
		}
	}
}

func TestALinkWithOnlyADelayIsNoBottleneck(t *testing.T) {
	for declared, want := range map[units.Rate]units.Rate{units.Mbps: units.Gbps, 40 * units.Gbps: 400 * units.Gbps} {
		var g topologies.Graph
		g.Link(g.Host("a"), g.Switch("s"), topologies.Link{Delay: time.Millisecond})
		g.Link("s", g.Host("b"), topologies.Link{Rate: declared})
		n, err := g.Build(nil)
		require.NoError(t, err)
		assert.Equal(t, want, n.Edges()[0].Link.Rate)

		g.Link("s", g.Host("c"), topologies.Link{Delay: time.Millisecond, Buffer: units.Packets(10)})
		_, err = g.Build(nil)
		assert.ErrorContains(t, err, "link s-c: no rate")
	}
}

func TestBuildingAGraphCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var line topologies.Graph
	link := topologies.Link{Rate: units.Mbps}
	for i := range 50 {
		s := line.Switch(fmt.Sprint("s", i))
		line.Link(line.Host(fmt.Sprint("h", i)), s, link)
		if i > 0 {
			line.Link(s, fmt.Sprint("s", i-1), link)
		}
	}
	_, err := line.BuildContext(ctx)
	assert.ErrorIs(t, err, context.Canceled)
}
