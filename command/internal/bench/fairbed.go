package bench

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/fairbed/fairbed/experiments"
	"github.com/fairbed/fairbed/internal/scenario/catalog"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/results/report"
	"github.com/fairbed/fairbed/switches/kernel"
	"github.com/fairbed/fairbed/switches/queue/fairpolicer"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func measureFairbed(ctx context.Context, req request) (Sample, error) {
	w, dir := req.Workload, req.Dir
	scenario, err := w.scenario()
	if err != nil {
		return Sample{}, err
	}
	var o experiments.Options
	if w.Report {
		o.Dir = filepath.Join(dir, "run")
	}
	res, err := experiments.Run(ctx, scenario, o)
	if err != nil {
		return Sample{}, err
	}
	got, ideal := make([]units.Rate, max(w.Paths, 1)), make([]units.Rate, max(w.Paths, 1))
	for i, f := range res.Flows {
		path := i * len(got) / len(res.Flows)
		got[path] += f.Goodput
		ideal[path] += f.Ideal
	}
	v := res.Verdict
	s := Sample{
		Valid: v.Valid, Reasons: v.Reasons, Goodput: res.Summary.Goodput, Jain: res.Summary.Jain, Share: minShare(got, ideal),
		Lateness: v.LatenessP99, Stall: v.LongestStall, MergedMean: res.Delivery.MergedMean,
		CPU: v.ProcessCPU, SwitchCPU: v.SwitchCPU, Setup: res.Timing.Setup,
	}
	if !w.virtual() {
		s.Setup = results.InSeconds(res.Started.Sub(req.Began))
	}
	if !w.Report {
		return s, nil
	}
	if s.MemoryBeforeReport, err = peakMemory(); err != nil {
		return s, err
	}
	runs, err := results.LoadAll(o.Dir)
	if err != nil {
		return s, err
	}
	return s, report.Write(dir, runs)
}

// minShare returns the least of the paths' goodputs over their ideals.
func minShare(got, ideal []units.Rate) (least float64) {
	for i := range got {
		if ideal[i] <= 0 {
			return 0
		}
		if share := float64(got[i] / ideal[i]); i == 0 || share < least {
			least = share
		}
	}
	return least
}

func (w Workload) scenario() (experiments.Scenario, error) {
	s := experiments.Scenario{
		Duration: w.Duration.Duration(), Warmup: w.Warmup.Duration(), Seed: 1, Switch: userspace.Config{Path: w.Path},
		Clock: w.Clock, Interval: w.Interval.Duration(),
	}
	if w.Kernel {
		s.Switch = kernel.Config{}
	}
	bottleneck := topologies.Link{Rate: w.Rate, Buffer: units.BDP(1)}
	if w.Buffer > 0 {
		bottleneck.Buffer = units.Packets(w.Buffer)
	}
	for _, q := range catalog.Queues() {
		if q.Name() == cmp.Or(w.Queue, "fifo") {
			bottleneck.Queue = q
		}
	}
	if bottleneck.Queue == nil {
		return s, fmt.Errorf("no queue %q", w.Queue)
	}
	// A policer has a bucket in place of a buffer. FairPolicer's default holds nine seconds
	// of a gigabit, in which the flows would run unpoliced, as fast as the machine can.
	if _, policer := bottleneck.Queue.(fairpolicer.Config); policer {
		bottleneck.Queue = fairpolicer.Config{Bucket: units.Size(w.Buffer) * units.FullFrame}
	}
	send := func(from, to string) {
		for _, group := range w.Flows {
			f := group.flow()
			f.From, f.To, f.Sender = from, to, w.Sender
			s.Flows = append(s.Flows, f)
		}
	}
	var g topologies.Graph
	access := topologies.Link{Rate: 10 * w.Rate}
	bottleneck.Delay = w.RTT.Duration() / 2
	switch {
	case w.Paths > 0:
		for i := range w.Paths {
			n := strconv.Itoa(i + 1)
			g.Link(g.Host("h"+n), g.Switch("s"+n), access)
			g.Link("s"+n, g.Host("r"+n), bottleneck)
			send("h"+n, "r"+n)
		}
		s.Topology = &g
	case w.Hosts > 0:
		g.Switch("s")
		for i := 1; i < w.Hosts; i++ {
			g.Link(g.Host("h"+strconv.Itoa(i)), "s", access)
		}
		g.Link("s", g.Host("r"), bottleneck)
		send("h1", "r")
		s.Topology = &g
	default:
		send("", "")
		s.Topology = topologies.ParkingLot{
			Hops: max(w.Hops, 1), Rate: w.Rate, RTT: w.RTT.Duration(), Buffer: bottleneck.Buffer, Queue: bottleneck.Queue,
		}
	}
	return s, nil
}
