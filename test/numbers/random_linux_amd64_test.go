package numbers

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/fairbed/fairbed/internal/scenario"
)

// A generator writes one random scenario.
type generator struct {
	*rand.Rand
	strings.Builder
	// The run's duration and its bottlenecks' rate, in ms and kbit/s.
	duration, rate int
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) sometimes(p float64, format string, args ...any) bool {
	happens := g.Float64() < p
	if happens {
		fmt.Fprintf(g, format, args...)
	}
	return happens
}

func (g *generator) always(format string, args ...any) { fmt.Fprintf(g, format, args...) }

// randomScenario returns the text of a scenario that follows from a seed. The product may refuse it, as when a queue takes no trace.
func randomScenario(seed uint64) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.duration, g.rate = pick(g, 300, 1000, 2000, 3500), pick(g, 500, 2000, 5000, 10_000, 20_000)
	g.always("seed: %d\nduration: %dms\nqueue: %s\n", seed, g.duration, pick(g, scenario.Parts{}.ListQueues()...).Name)
	g.sometimes(0.6, "warmup: %dms\n", g.IntN(g.duration*2/3))
	g.sometimes(0.6, "buffer: %s\n", pick(g, "4p", "30p", "300p", "20KB", "2bdp", "100ms"))
	g.impairments()
	place := pick(g, g.dumbbell, g.dumbbell, g.parkingLot, g.graph)()
	g.always("flows:\n")
	for range 1 + g.IntN(4) {
		g.flow(place)
	}
	return g.String()
}

func (g *generator) impairments() {
	traced := g.sometimes(0.12, "trace: $DATA/onoff.trace\n")
	if !traced {
		g.always("rate: %dkbps\n", g.rate)
	}
	g.sometimes(0.25, "loss: %s\n", pick(g, "0.1%", "2%", "20%", "enter=2%,leave=25%"))
	if g.sometimes(0.2, "jitter: %dms\n", 1+g.IntN(20)) {
		g.sometimes(0.5, "reorder: true\n")
	}
	first := 1 + g.IntN(g.duration/2)
	second := first + 1 + g.IntN(g.duration/3)
	switch g.IntN(8) {
	case 0:
		g.always("changes: ['at=%dms,down=true', 'at=%dms,down=false']\n", first, second)
	case 1:
		g.always("changes: ['at=%dms,delay=%dms', 'at=%dms,delay=0s']\n", first, 1+g.IntN(100), second)
	case 2:
		if !traced {
			g.always("changes: ['at=%dms,rate=%dkbps']\n", first, pick(g, g.rate/5, 2*g.rate))
		}
	}
}

// Each topology returns a function that writes where a flow runs.

func (g *generator) dumbbell() func() {
	g.always("rtt: %dms\n", pick(g, 5, 20, 40, 150))
	first := true
	return func() {
		if first || !g.sometimes(0.2, ",from=r1,to=h1") {
			g.sometimes(0.3, ",rtt=%dms", pick(g, 10, 80, 300))
		}
		first = false
	}
}

func (g *generator) parkingLot() func() {
	g.always("topology: parkinglot,hops=3\n")
	return func() { g.sometimes(0.7, ",path=%s", pick(g, "1", "2", "3", "1-2", "2-3")) }
}

func (g *generator) graph() func() {
	g.always("topology:\n  name: graph\n  hosts: [h0, h1, h2, h3]\n  switches: [s0, s1, s2]\n  links:\n")
	g.always("    - {from: s0, to: s1, delay: %dms}\n    - {from: s1, to: s2, delay: %dms}\n", 1+g.IntN(30), g.IntN(10))
	g.sometimes(0.3, "    - {from: s0, to: s2, delay: 5ms}\n")
	for host := range 4 {
		g.always("    - {from: h%d, to: s%d, delay: 1ms, rate: %dkbps}\n", host, host%3, pick(g, g.rate/2, 3*g.rate, 10*g.rate))
	}
	return func() {
		from := g.IntN(4)
		g.always(",from=h%d,to=h%d", from, (from+1+g.IntN(3))%4)
	}
}

func (g *generator) flow(place func()) {
	tcp := pick(g, "cubic", "reno", "bbr", "vegas", "dctcp", "westwood", "illinois")
	g.always("  - '")
	switch g.IntN(10) {
	case 0, 1:
		g.always("udp,rate=%dkbps,gaps=%s", pick(g, g.rate/10, g.rate/2, 2*g.rate), pick(g, "constant", "constant", "poisson", "pareto"))
	case 2:
		g.always("%s", pick(g, "copa", "vivace"))
	case 3:
		g.always("%s,size=%s", tcp, pick(g, "1KB", "50KB", "1MB"))
	case 4, 5:
		g.always("%s,workload=%s,size=%s,every=%dms", tcp, pick(g, "transfer", "onoff", "http"), pick(g, "500B", "10KB", "200KB"), pick(g, 30, 200, 2000))
	default:
		g.always("%s", tcp)
		g.sometimes(0.2, ",rate=%dkbps", g.rate/3)
		g.sometimes(0.2, ",ecn")
	}
	g.sometimes(0.3, ",n=%d", 2+g.IntN(3))
	g.sometimes(0.3, ",start=%dms", g.IntN(g.duration/2))
	g.sometimes(0.2, ",stop=%dms", g.duration/2+1+g.IntN(g.duration/2))
	g.sometimes(0.1, ",weight=%d", 2+g.IntN(3))
	place()
	g.always("'\n")
}
