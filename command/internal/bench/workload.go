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

// A System is what builds and runs a workload's network.
type System string

// The systems.
const (
	Fairbed System = "fairbed"
	// Bridge is kernel bridges joined by token buckets. It adds no delay.
	Bridge  System = "bridge"
	Mininet System = "mininet"
)

// A Workload is a network and its traffic. It is a dumbbell unless it has Hops, Paths, Hosts or Graph.
type Workload struct {
	System System         `json:"system"`
	Path   userspace.Path `json:"path,omitempty"`
	Clock  results.Clock  `json:"clock,omitempty"`
	Rate   units.Rate     `json:"rate_bps"`
	RTT    results.Millis `json:"rtt_ms,omitempty"`
	// Buffer is in packets, and defaults to one bandwidth-delay product.
	Buffer int     `json:"buffer_packets,omitempty"`
	Queue  string  `json:"queue,omitempty"`
	Flows  []Group `json:"flows"`
	// Sender is the sender of all flows, if it isn't the built-in one.
	Sender hosts.Sender `json:"sender,omitempty"`
	// Kernel puts the bottleneck in the kernel back end.
	Kernel bool `json:"kernel,omitempty"`
	// BusyLoops is the number of processes that do nothing but use the CPU during the run.
	BusyLoops int `json:"busy_loops,omitempty"`

	// Hops is the number of bottlenecks in a row that every flow crosses.
	Hops int `json:"hops,omitempty"`
	// Paths is the number of separate bottlenecks, each with all of Flows.
	Paths int `json:"paths,omitempty"`
	// Hosts is the number of hosts on a single switch. The flows go from the first to the last.
	Hosts int `json:"hosts,omitempty"`
	// Graph is a graph that is only built, and not run.
	Graph *Graph `json:"graph,omitempty"`

	Duration results.Seconds `json:"duration_s"`
	Warmup   results.Seconds `json:"warmup_s"`
	// Interval is the time between samples, if it isn't the default.
	Interval results.Seconds `json:"interval_s,omitempty"`
	// WatchGuest has the guest's memory measured, which costs some CPU time.
	WatchGuest bool `json:"watch_guest,omitempty"`
	// Report has the results saved and their report written, as `fairbed run` does.
	Report bool `json:"report,omitempty"`
}

// A Group is a number of identical bulk TCP flows.
type Group struct {
	CCA string         `json:"cca"`
	N   int            `json:"n"`
	RTT results.Millis `json:"rtt_ms,omitempty"`
	// Limit is each flow's highest rate, unless it is zero.
	Limit units.Rate `json:"limit_bps,omitempty"`
}

func (g Group) flow() hosts.Flow {
	return hosts.Flow{CCA: g.CCA, N: g.N, RTT: g.RTT.Duration(), Rate: g.Limit}
}

func (w Workload) virtual() bool { return w.Clock == results.VirtualClock }

func (w Workload) flows() (n int) {
	for _, g := range w.Flows {
		n += g.N
	}
	return n
}

// String describes w in a few words.
func (w Workload) String() string {
	if w.System == Mininet {
		return fmt.Sprintf("%s, %d hosts", w.System, w.Hosts)
	}
	if w.Graph != nil {
		return fmt.Sprintf("%s, %d switches", w.System, w.Graph.Switches)
	}
	parts := []string{string(w.System), w.Rate.String()}
	for _, part := range []struct {
		n    int
		noun string
	}{{w.Hops, "hops"}, {w.Paths, "paths"}, {w.Hosts, "hosts"}} {
		if part.n > 0 {
			parts = append(parts, fmt.Sprint(part.n, " ", part.noun))
		}
	}
	for _, g := range w.Flows {
		parts = append(parts, fmt.Sprint(g.N, " ", g.CCA))
	}
	return strings.Join(append(parts, w.Duration.Duration().String()), ", ")
}

// namespaces returns roughly how many namespaces w makes.
func (w Workload) namespaces() int {
	flows := w.flows()
	switch {
	case w.Hosts > 0:
		return w.Hosts
	case w.System == Bridge:
		flows = min(flows, maxBridgePairs)
	}
	return 2 * flows * max(w.Paths, 1)
}

// settling is the time that the kernel is given to remove a run's namespaces, which it
// does after the process has ended and would otherwise do during the next run.
func (w Workload) settling() time.Duration {
	if w.virtual() {
		return 0
	}
	return 100*time.Millisecond + time.Duration(w.namespaces())*time.Millisecond
}

// expected is roughly how long one run of w takes.
func (w Workload) expected() time.Duration {
	if w.virtual() {
		const boot, perPacket, perHost = time.Second, 10 * time.Microsecond, 10 * time.Millisecond
		packets := w.Rate.In(w.Duration.Duration()) / units.FullFrame
		return boot + time.Duration(packets)*perPacket + time.Duration(w.namespaces())*perHost
	}
	perHost := 2 * time.Millisecond
	if w.System == Mininet {
		perHost = 80 * time.Millisecond
	}
	d := w.Duration.Duration() + time.Duration(w.namespaces())*perHost + w.settling()
	if w.Report {
		d += time.Second / 2
	}
	return d
}

// timeLimit is when a run of w is given up. A virtual run takes longer on a slower machine.
func (w Workload) timeLimit() time.Duration {
	const slack = 30 * time.Second
	if w.virtual() {
		return 20*w.expected() + slack
	}
	return 2*w.expected() + slack
}

// A Sample is what one run measured. What a system doesn't measure is zero.
type Sample struct {
	Valid bool `json:"valid"`
	// Reasons says why the run is invalid, or how it failed.
	Reasons []string `json:"reasons,omitempty"`
	// Absent says that the system is not installed, or that no guest can boot.
	Absent bool `json:"absent,omitempty"`

	Goodput units.Rate `json:"goodput_bps"`
	Jain    float64    `json:"jain,omitempty"`
	// Share is goodput over its ideal; with separate paths, it is the worst path's share.
	Share      float64        `json:"share_of_ideal"`
	Lateness   results.Millis `json:"lateness_p99_ms"`
	Stall      results.Millis `json:"longest_stall_ms,omitempty"`
	MergedMean float64        `json:"merged_mean"`
	// CPU and SwitchCPU are fractions of a core while the traffic ran.
	CPU       float64 `json:"process_cpu"`
	SwitchCPU float64 `json:"switch_cpu"`
	// Setup is the time from the start of the run's process to the start of its traffic, or the time to build a Graph.
	Setup results.Seconds `json:"setup_s"`

	// Wall, CPUTime and Memory cover all of the run's process. Memory is its peak
	// resident size, and MemoryBeforeReport the peak until the report was begun.
	// CPUTime includes the process's guest, but Memory doesn't: GuestMemory is the guest's peak.
	Wall               results.Seconds `json:"wall_s"`
	CPUTime            results.Seconds `json:"cpu_s"`
	Memory             units.Size      `json:"memory_bytes"`
	MemoryBeforeReport units.Size      `json:"memory_before_report_bytes,omitempty"`
	GuestMemory        units.Size      `json:"guest_memory_bytes,omitempty"`
}

func failed(err error) Sample { return Sample{Reasons: []string{"the run failed: " + err.Error()}} }

// A Runner runs a workload once. A run that fails is an invalid sample.
type Runner func(context.Context, Workload) Sample
