package testbed

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/base/version"
	"github.com/fairbed/fairbed/internal/linux/guest"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/testbed/internal/judge"
)

// result has the run judged, and adds what produced it. cutShort is why the run is incomplete, or nil.
func (r *run) result(record *datapath.Record, cutShort error) *results.Result {
	tb := r.tb
	devices := r.devices.Report(record)
	measured := judge.Run{
		Plan: r.plan, Record: record, Nodes: tb.network.Nodes(), Routing: tb.network.Routing(), Edges: tb.edges,
		Devices: devices, Switch: tb.backEnd.Name(), Err: cutShort,
		HostDrops: r.dropped, ProcessCPU: r.cpu, Idle: r.idle, BufferAdvice: bufferAdvice(), PriorityAdvice: priorityAdvice(),
		Virtual: sched.Virtual(), Warnings: r.kernelWarnings(),
	}
	programs := map[string]string{}
	for _, d := range devices {
		maps.Copy(programs, d.Programs)
	}
	measured.Flows = make([]judge.MeasuredFlow, 0, len(r.flows))
	for _, f := range r.flows {
		f.mu.Lock()
		soFar := f.MeasuredFlow
		soFar.Samples, soFar.Shift = slices.Clone(soFar.Samples), f.shift
		f.mu.Unlock()
		soFar.Spread = f.connectionPaths()
		measured.Flows = append(measured.Flows, soFar)
		maps.Copy(programs, f.Report.Programs)
	}
	nodes := make([]results.Node, 0, len(measured.Nodes))
	for _, n := range measured.Nodes {
		node := results.Node{Name: n.Name}
		if n.Host {
			node.Address = n.Addr.String()
			if c := tb.hosts[tb.ports[n.Name]].Container(); c != nil {
				node.Image, node.ImageID = c.Image()
				if err := c.Err(); err != nil {
					measured.ContainerErrs = append(measured.ContainerErrs, fmt.Errorf("host %s: %w", n.Name, err))
				}
			}
		}
		nodes = append(nodes, node)
	}

	res := judge.Result(measured)
	res.Nodes, res.Seed, res.Started = nodes, tb.options.Seed, r.recording.Origin().UTC().Round(time.Millisecond)
	res.Timing.Setup = results.InSeconds(tb.setup + r.recording.Origin().Sub(r.began))
	res.Delivery.Path = string(tb.backEnd.Model.Path)
	res.Environment = results.Environment{
		Version: version.String(), Go: runtime.Version(),
		Kernel: sched.KernelRelease(), CPU: sched.CPUModel(), Cores: runtime.NumCPU(),
	}
	r.recordTCP(res)
	res.Clock = results.RealClock
	if g, inside := guest.Inside(); inside {
		k := g.Kernel
		res.Clock, res.Delivery.Path = results.VirtualClock, string(userspace.Reference)
		res.Environment.Guest = &results.Guest{Name: k.Name, Version: k.Version, Source: k.Source, Edits: k.Edits, Skipped: k.Skipped, Memory: g.Memory}
	}
	if len(programs) > 0 {
		res.Environment.Programs = programs
	}
	return res
}
