package bench

import (
	"context"
	"fmt"
	"time"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A Graph is a tree of switches with a host on each. With one child for each switch, it is a line.
type Graph struct {
	Switches int `json:"switches"`
	Children int `json:"children"`
}

func (shape Graph) measure(ctx context.Context) (Sample, error) {
	var g topologies.Graph
	link := topologies.Link{Rate: units.Gbps, Delay: time.Microsecond}
	for i := range shape.Switches {
		s := g.Switch(fmt.Sprint("s", i))
		g.Link(g.Host(fmt.Sprint("h", i)), s, link)
		if i > 0 {
			g.Link(s, fmt.Sprint("s", (i-1)/shape.Children), link)
		}
	}
	began := time.Now()
	_, err := g.BuildContext(ctx)
	return Sample{Valid: true, Setup: results.InSeconds(time.Since(began))}, err
}

// building is the time to check a graph and to find its routes.
type building Graph

func (m building) workload() Workload { return Workload{System: Fairbed, Graph: new(Graph(m))} }

func (m building) measure(b *benchmark) (Reading, *Reading) {
	r, _ := read(b.all(m.workload()), setupTime, setupTime)
	if r.Value != nil {
		r.Note = ""
	}
	return r, nil
}

func (m building) expected(runs int) time.Duration { return timeFor(runs, m.workload()) }
