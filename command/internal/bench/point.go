// Package bench measures how fast and how large a network this machine can emulate,
// beside a kernel bridge and Mininet.
//
// A [Workload] is one thing to run, and a [Sample] what one run of it measured. A
// [Figure] chooses points, and reads its value off their median runs.
package bench

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/userspace"
	"github.com/fairbed/fairbed/units"
)

// A System is what builds and runs a point's network.
type System string

// The systems.
const (
	Fairbed System = "fairbed"
	// Bridge is kernel bridges joined by token buckets. It adds no delay.
	Bridge  System = "bridge"
	Mininet System = "mininet"
)

// A Workload is a network and its traffic. It is a dumbbell unless it has Hops, Paths or Hosts.
type Workload struct {
	System System         `json:"system"`
	Path   userspace.Path `json:"path,omitempty"`
	Rate   units.Rate     `json:"rate_bps"`
	RTT    results.Millis `json:"rtt_ms,omitempty"`
	// Buffer is in packets, and defaults to one bandwidth-delay product.
	Buffer int     `json:"buffer_packets,omitempty"`
	Queue  string  `json:"queue,omitempty"`
	Flows  []Group `json:"flows"`

	// Hops is a row of bottlenecks that every flow crosses.
	Hops int `json:"hops,omitempty"`
	// Paths is separate bottlenecks, each with all of Flows.
	Paths int `json:"paths,omitempty"`
	// Hosts is that many on one switch. The flows go from the first to the last.
	Hosts int `json:"hosts,omitempty"`

	Duration results.Seconds `json:"duration_s"`
	Warmup   results.Seconds `json:"warmup_s"`
	// Report has the results saved and their report written, as `fairbed run` does.
	Report bool `json:"report,omitempty"`
}

// A Group is bulk TCP flows that are alike.
type Group struct {
	CCA string         `json:"cca"`
	N   int            `json:"n"`
	RTT results.Millis `json:"rtt_ms,omitempty"`
}

func (g Group) flow() hosts.Flow { return hosts.Flow{CCA: g.CCA, N: g.N, RTT: g.RTT.Duration()} }

// String describes p in a few words.
func (p Workload) String() string {
	if p.System == Mininet {
		return fmt.Sprintf("%s, %d hosts", p.System, p.Hosts)
	}
	parts := []string{string(p.System), p.Rate.String()}
	for _, part := range []struct {
		n    int
		noun string
	}{{p.Hops, "hops"}, {p.Paths, "paths"}, {p.Hosts, "hosts"}} {
		if part.n > 0 {
			parts = append(parts, fmt.Sprint(part.n, " ", part.noun))
		}
	}
	for _, g := range p.Flows {
		parts = append(parts, fmt.Sprint(g.N, " ", g.CCA))
	}
	return strings.Join(append(parts, p.Duration.Duration().String()), ", ")
}

// namespaces is about how many p makes.
func (p Workload) namespaces() int {
	flows := 0
	for _, g := range p.Flows {
		flows += g.N
	}
	switch {
	case p.Hosts > 0:
		return p.Hosts
	case p.System == Bridge:
		flows = min(flows, mostBridgePairs)
	}
	return 2 * flows * max(p.Paths, 1)
}

// settling is the time that the kernel is given to remove a run's namespaces, which it
// does after the process has ended and would otherwise do during the next run.
func (p Workload) settling() time.Duration {
	return 100*time.Millisecond + time.Duration(p.namespaces())*time.Millisecond
}

// expected is roughly how long one run of p takes.
func (p Workload) expected() time.Duration {
	perHost := 2 * time.Millisecond
	if p.System == Mininet {
		perHost = 80 * time.Millisecond
	}
	d := p.Duration.Duration() + time.Duration(p.namespaces())*perHost + p.settling()
	if p.Report {
		d += time.Second / 2
	}
	return d
}

// A Sample is what one run measured. What a system doesn't measure is zero.
type Sample struct {
	Valid bool `json:"valid"`
	// Reasons says why the run is invalid, or how it failed.
	Reasons []string `json:"reasons,omitempty"`
	// Absent says that the system is not installed.
	Absent bool `json:"absent,omitempty"`

	Goodput units.Rate `json:"goodput_bps"`
	// Share is goodput over its ideal; with separate paths, that of the worst path.
	Share      float64        `json:"share_of_ideal"`
	Lateness   results.Millis `json:"lateness_p99_ms"`
	MergedMean float64        `json:"merged_mean"`
	// CPU and SwitchCPU are fractions of a core while the traffic ran.
	CPU       float64         `json:"process_cpu"`
	SwitchCPU float64         `json:"switch_cpu"`
	Setup     results.Seconds `json:"setup_s"`

	// Wall, CPUTime and Memory cover all of the run's process. Memory is its peak
	// resident size, and MemoryBeforeReport the peak until the report was begun.
	Wall               results.Seconds `json:"wall_s"`
	CPUTime            results.Seconds `json:"cpu_s"`
	Memory             units.Size      `json:"memory_bytes"`
	MemoryBeforeReport units.Size      `json:"memory_before_report_bytes,omitempty"`
}

func failed(err error) Sample { return Sample{Reasons: []string{"the run failed: " + err.Error()}} }

// A Runner runs a point once. A run that fails is an invalid sample.
type Runner func(context.Context, Workload) Sample
