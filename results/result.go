// Package results holds what a run measured, the metrics worked out from it,
// and the folder that it is kept in.
//
// A run returns a [Result]; [Load] and [LoadAll] read saved results.
// Averages cover the time from the warm-up's end to the run's; counts cover the
// whole run. Look at [Verdict.Valid] and [Result.Complete] before any number.
package results

import (
	"time"

	"github.com/fairbed/fairbed/units"
)

// Format is the version of the folder's layout that this package writes. A later
// release may raise it, and still reads the earlier formats.
const Format = 1

// A Result is one run.
type Result struct {
	Format int `json:"format"`
	// Dir is the folder that the result was saved in or loaded from.
	Dir string `json:"dir"`
	// Name tells the run apart from the runs that it is compared with. Repeats of
	// one scenario share a name.
	Name string `json:"name"`
	// Fingerprint is the same for scenarios that differ only in their seeds. It
	// is empty for a run whose scenario was not saved.
	Fingerprint string `json:"fingerprint,omitempty"`
	// Parameters are the values that a sweep gave the run.
	Parameters []Parameter `json:"parameters,omitempty"`
	// Attempt is 1 in a sweep, or 2 for the rerun of an invalid run.
	Attempt int `json:"attempt,omitempty"`
	// SharedWith is the greatest number of other runs of its sweep that ran at the same time.
	SharedWith int `json:"shared_with,omitempty"`
	// Queue names the bottlenecks' discipline; several are joined by "+".
	Queue  string `json:"queue"`
	Switch string `json:"switch"`
	// Complete is false if the run was cut short, and Error then says by what.
	Complete bool   `json:"complete"`
	Error    string `json:"error,omitempty"`

	// Clock is empty in a result that was saved before there were two, which means [RealClock].
	Clock Clock `json:"clock,omitempty"`

	Seed    uint64    `json:"seed"`
	Started time.Time `json:"started"`
	// Duration is how long the traffic really ran.
	Duration Seconds `json:"duration_s"`
	Warmup   Seconds `json:"warmup_s"`
	// Interval is the time between samples.
	Interval Seconds `json:"interval_s"`

	Verdict  Verdict  `json:"verdict"`
	Timing   Timing   `json:"timing"`
	Summary  Summary  `json:"summary"`
	Delivery Delivery `json:"delivery"`
	// Flows are in the order given.
	Flows []Flow `json:"flows"`
	// Links has each direction of each link.
	Links       []Link      `json:"links"`
	Nodes       []Node      `json:"nodes"`
	Environment Environment `json:"environment"`

	// Series is kept in CSV files beside result.json.
	Series Series `json:"-"`
}

// A Clock is the kind of time in which a run takes place.
type Clock string

// The clocks.
const (
	// RealClock is the machine's own. A run is valid only if the machine keeps up.
	RealClock Clock = "real"
	// VirtualClock is the clock of a guest kernel, which moves only while everything in the guest sleeps.
	// A run takes as much real time as it needs, and its seed settles its result.
	VirtualClock Clock = "virtual"
)

// A Parameter is one setting that a sweep varies, with its value in one run.
type Parameter struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Seconds is a time in seconds.
type Seconds float64

// Millis is a time in milliseconds.
type Millis float64

// InSeconds converts d.
func InSeconds(d time.Duration) Seconds { return Seconds(float64(d) / 1e9) }

// InMillis converts d.
func InMillis(d time.Duration) Millis { return Millis(float64(d) / 1e6) }

// Duration converts s.
func (s Seconds) Duration() time.Duration { return time.Duration(s*1e9 + 0.5) }

// Duration converts m.
func (m Millis) Duration() time.Duration { return time.Duration(m*1e6 + 0.5) }

// Delivery is how the switch handed packets to the hosts.
type Delivery struct {
	// Path is the switch's forwarding path: "tuned", "reference" or "merged".
	Path string `json:"path"`
	// MergedMean is how many of the flows' packets were delivered as one frame, on
	// average, and MergedMax is the maximum. Both are 1 if no packets were merged.
	MergedMean float64 `json:"merged_mean"`
	MergedMax  int     `json:"merged_max"`
	// HostJitter is the longest random delay that was added to a packet as it reached a host. Only
	// the virtual clock adds any.
	HostJitter Millis `json:"host_jitter_ms,omitempty"`
}

// Timing is the real time that a run took.
type Timing struct {
	// Setup is the time to build the network and to make the flows ready, and Teardown the time to take the
	// network down. On the virtual clock, they include the guest's boot and its end, and Setup ends once the network is built.
	Setup    Seconds `json:"setup_s"`
	Teardown Seconds `json:"teardown_s"`
	// Wall is the whole time from the start of the set-up to the end of the teardown. It is zero for
	// a run on a testbed that was started separately.
	Wall Seconds `json:"wall_s,omitempty"`
}

// A Summary is a run in a few numbers.
type Summary struct {
	// Goodput is the goodput of all flows together.
	Goodput units.Rate `json:"goodput_bps"`
	// Utilization is the mean utilisation of the bottlenecks.
	Utilization float64 `json:"utilization"`
	// Jain is Jain's index of the flows' goodputs, and JainMaxMin is the index of each
	// goodput divided by its ideal. Both are zero if nothing arrived.
	Jain       float64 `json:"jain"`
	JainMaxMin float64 `json:"jain_maxmin"`
	// QueueDelayMean is the time that the flows' packets waited along their paths.
	QueueDelayMean Millis `json:"queue_delay_mean_ms"`
}

// A Flow is what one flow got.
type Flow struct {
	Name string `json:"name"`
	// Entry is which of the scenario's flows it came from, counted from 1. The N flows of one entry share it.
	// It is zero for a run that had no scenario.
	Entry int `json:"entry,omitempty"`
	// CCA is the congestion control, "udp" or "probe".
	CCA string `json:"cca"`
	// Implementation is whose code that was: "kernel", "bpf", "builtin" or "upstream".
	Implementation string `json:"implementation"`
	Sender         string `json:"sender"`
	// Workload is "transfer", "onoff" or "http" for a flow that has Transfers.
	Workload string `json:"workload,omitempty"`
	From     string `json:"from"`
	To       string `json:"to"`
	// FromPort and ToPort are its data's ports at those hosts. One is zero if each of many connections has its own; see [Transfer.Port].
	FromPort int `json:"from_port,omitempty"`
	ToPort   int `json:"to_port,omitempty"`
	// Links names the links that its data crosses, in order. Under ECMP, transfers that repeat have all their connections' links.
	Links  []string `json:"links"`
	Slice  string   `json:"slice,omitempty"`
	Weight float64  `json:"weight"`
	// TCP has the TCP settings that the user chose for it or its hosts: initcwnd, quickack, rto_min and sysctls.
	TCP map[string]string `json:"tcp,omitempty"`
	// Start and Stop bound the time in which the flow was active.
	Start Seconds `json:"start_s"`
	Stop  Seconds `json:"stop_s"`
	// Active is how long it was active after the warm-up. If that is zero, the flow
	// has no goodput and no ideal.
	Active Seconds `json:"active_s"`

	// Goodput is the new payload that reached the receiver while the flow was
	// active, over that time. Ideal is the same under the max-min allocation.
	Goodput units.Rate `json:"goodput_bps"`
	Ideal   units.Rate `json:"ideal_bps"`
	// Share is its part of [Summary.Goodput]: of all payload that arrived after the warm-up, the fraction that was its own.
	Share float64 `json:"share"`
	// Received is its payload, warm-up included.
	Received units.Size `json:"received_bytes"`

	// RTTBase is the path's RTT with empty queues, as modelled.
	RTTBase Millis `json:"rtt_base_ms"`
	// RTTMin and RTTMean are as the sender measured them. They are zero, and
	// null in JSON, for a sender that measures none.
	RTTMin  Millis `json:"rtt_min_ms" zero:"none"`
	RTTMean Millis `json:"rtt_mean_ms" zero:"none"`
	// RTTP50 and RTTP99 are percentiles of a probe's round trips after the warm-up, and Jitter is the mean change
	// from one to the next. They are left out for any other flow, and for a probe that got no answer then.
	RTTP50 Millis `json:"rtt_p50_ms,omitempty"`
	RTTP99 Millis `json:"rtt_p99_ms,omitempty"`
	Jitter Millis `json:"jitter_ms,omitempty" with:"RTTP50"`
	// QueueDelayMean is the time that its packets waited along the path.
	QueueDelayMean Millis `json:"queue_delay_mean_ms"`

	// Packets counts the packets that the sender put into the network. Drops counts
	// the packets that the network dropped or lost, and Marks the packets that it marked.
	Packets int64 `json:"packets"`
	Drops   int64 `json:"drops"`
	Marks   int64 `json:"marks"`
	// Loss is Drops divided by Packets. For a probe it is the part of its round trips that failed, in either direction.
	Loss        float64 `json:"loss"`
	Retransmits int64   `json:"retransmits"`
	// Timeouts counts its retransmission timeouts. Linux tells them from version 6.7.
	Timeouts int64 `json:"timeouts,omitempty"`

	// Reported is what an outside program itself said that its receiver got, to
	// compare with Received.
	Reported units.Size `json:"reported_bytes,omitempty"`
	// Error says why the flow failed.
	Error string `json:"error,omitempty"`
}

// A Link is what one direction of a link did.
type Link struct {
	// Name is From and To with a hyphen between. The second of two parallel links ends in "#2".
	Name       string `json:"name"`
	From       string `json:"from"`
	To         string `json:"to"`
	Bottleneck bool   `json:"bottleneck"`
	// Access marks a link that only joins a host to a ready-made topology.
	// Such a link has no time series and no percentiles.
	Access bool `json:"access"`
	// Congested marks a link that dropped packets, or whose queue was a notable part of the RTT of a flow that crossed it.
	Congested bool   `json:"congested,omitempty"`
	Queue     string `json:"queue"`
	// Switch names the back end that had the link's queue and rate, unless that was the userspace switch.
	Switch string `json:"switch,omitempty"`
	// Rate is the mean capacity. Delay is the one-way delay at the start.
	Rate   units.Rate `json:"rate_bps"`
	Delay  Millis     `json:"delay_ms"`
	Buffer units.Size `json:"buffer_bytes"`
	// BufferPackets is zero if the buffer is limited in bytes.
	BufferPackets int `json:"buffer_packets,omitempty"`

	// Throughput counts whole frames, and Utilization is Throughput divided by Rate.
	Throughput  units.Rate `json:"throughput_bps"`
	Utilization float64    `json:"utilization"`
	// QueueMean is the backlog's mean over time.
	QueueMean      units.Size `json:"queue_mean_bytes"`
	QueueMax       units.Size `json:"queue_max_bytes"`
	QueueDelayMean Millis     `json:"queue_delay_mean_ms"`
	QueueDelayP50  Millis     `json:"queue_delay_p50_ms,omitempty"`
	QueueDelayP99  Millis     `json:"queue_delay_p99_ms,omitempty"`
	QueueDelayMax  Millis     `json:"queue_delay_max_ms"`

	// Packets counts arrivals, Drops and Marks what the discipline did to them,
	// and Lost counts the packets lost after transmission.
	Packets int64 `json:"packets"`
	Drops   int64 `json:"drops"`
	Marks   int64 `json:"marks"`
	Lost    int64 `json:"lost"`
	// Counters has the back end's own counts over the run, by its own names.
	Counters map[string]int64 `json:"counters,omitempty"`
}

// A Node is a host or a switch.
type Node struct {
	Name string `json:"name"`
	// Address is a host's, and empty for a switch.
	Address string `json:"address,omitempty"`
	// Image is the name of a container host's image, and ImageID is the image that the name stood for.
	Image   string `json:"image,omitempty"`
	ImageID string `json:"image_id,omitempty"`
}

// Environment is what a run ran on.
type Environment struct {
	Version string `json:"version"`
	Go      string `json:"go"`
	Kernel  string `json:"kernel"`
	CPU     string `json:"cpu"`
	Cores   int    `json:"cores"`
	// TCP has the sysctls that Fairbed or the user set alike in the hosts of all flows, by name. HostTCP
	// has the sysctls in which those hosts differed.
	TCP     map[string]string `json:"tcp"`
	HostTCP []HostTCP         `json:"host_tcp,omitempty"`
	// Programs has the version of each outside program that ran.
	Programs map[string]string `json:"programs,omitempty"`
	// Guest is set for a run on the virtual clock. Kernel and Cores then describe the guest, and not the machine.
	Guest *Guest `json:"guest,omitempty"`
}

// HostTCP has some of one host's sysctls, by name.
type HostTCP struct {
	Host    string            `json:"host"`
	Sysctls map[string]string `json:"sysctls"`
}

// A Guest is the kernel that kept a run's virtual clock.
type Guest struct {
	// Name is as in "fairbed kernel list", and Version is Linux's.
	Name    string `json:"name"`
	Version string `json:"version"`
	// Source is the package, the tree or the tarball that it was built from.
	Source string `json:"source"`
	// Edits names Fairbed's edits to that source, and Skipped the edits that didn't fit it.
	Edits   []string   `json:"edits"`
	Skipped []string   `json:"skipped_edits,omitempty"`
	Memory  units.Size `json:"memory_bytes,omitempty"`
}
