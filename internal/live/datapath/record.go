package datapath

import (
	"cmp"
	"time"

	"github.com/fairbed/fairbed/internal/stats/histogram"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A RecordingPlan says what to measure. Its times count from the start of the recording.
type RecordingPlan struct {
	Duration, Warmup, Interval time.Duration
	Flows                      []Flow
	Weights                    []Weight
	// Snapshots asks for [Recording.Snapshots].
	Snapshots bool
	// PcapDir, if not empty, gets a capture of each sampled link.
	PcapDir string
	// CaptureFailed is told, on any goroutine, why a capture can't go on.
	CaptureFailed func(error)
}

// A Flow is the traffic between two ports of the switch that has a given TCP or UDP
// port at either end.
type Flow struct {
	Name     string
	From, To int
	Port     uint16
	// Protocol is queue.TCP or queue.UDP, or zero for both.
	Protocol uint8
	// ZeroPayload says that the flow is one TCP connection with Port at both ends, whose payload
	// is all zeros. The ports of such flows are next to each other.
	ZeroPayload bool
	// NoSACK says that its TCP counts duplicate ACKs, so that its segments must reach the receiver one by one.
	NoSACK bool
	// TimesACKs says that its sender may steer by the delay or the spacing of its ACKs.
	TimesACKs bool
	// DSCP, if set, is written into its frames as they enter the network, and ECT1 turns their ECT(0) into
	// ECT(1) there. So both hold for any program, and for TCP, whose sockets can't choose ECT(1).
	DSCP *queue.DSCP
	ECT1 bool
	// TransferSize, if not zero, asks for a [Completion] each time that so many more bytes of a
	// connection have arrived.
	TransferSize units.Size
	// Echoes asks for an [Echo] for each datagram, which starts with its number.
	Echoes bool
	// SizesVary takes the place of TransferSize. It asks for one [Completion] for each connection, at its latest byte.
	SizesVary bool
	// PathPerConnection gives each of its connections a label of its own, under [Config.Multipath].
	PathPerConnection bool
	Start, Stop       time.Duration
	Slice             string
	Weight            float64
}

// A Weight sets the weight of a slice or, if Slice is empty, of the flow whose index is Flow.
type Weight struct {
	At     time.Duration
	Slice  string
	Flow   int
	Weight float64
}

// A Record is what the switch measured.
type Record struct {
	// Duration is the planned duration, unless the recording was stopped early.
	Duration time.Duration
	Flows    []FlowRecord
	Links    []LinkRecord
	Devices  []DeviceRecord
	Samples  []results.LinkSample
	States   []results.StateSample

	LatenessP50, LatenessP99, LongestStall time.Duration
	// Stalls has how late the switch's thread woke each time, and MeasuredStalls the same after the warm-up.
	Stalls, MeasuredStalls histogram.Histogram
	// Unmetered counts the flows' packets that were neither measured as they arrived, nor dropped, nor still in the network at the end.
	Unmetered int64
	// Reassembled counts the fragmented datagrams that arrived whole.
	Reassembled int64
	// EdgeLost counts the frames lost between the hosts and the model.
	EdgeLost int64
	// MostMerged is the most segments that were delivered as one frame.
	MostMerged int
	// Mergeable counts the flows' segments that were delivered while the path allowed merging, whether
	// their windows allowed it or not.
	Mergeable int64
	// HostJitter is the largest bound on the jitter that exact delivery gave to a flow's frames.
	HostJitter time.Duration
	// CPU is the fraction of the time that the switch's thread ran.
	CPU float64
}

// A LinkRecord is what one link did.
type LinkRecord struct {
	// Link has what was measured, but neither the link's ends nor its role.
	Link     results.Link
	Capacity Capacity
	// Sent is what it sent in the whole run, and Other what it carried after the warm-up that belonged to no flow.
	Sent, Other units.Size
	// Bursts says that its queue sent packets without waiting for the link, as a policer does. Borrowed
	// is by how much it was further ahead of the link's rate at the end than at the end of the warm-up.
	Bursts   bool
	Borrowed units.Size
	// LeastDelay is the shortest delay that the link had.
	LeastDelay time.Duration
	// Unaccounted counts the packets that entered the link, and then vanished without being counted.
	Unaccounted int64
}

// A FlowRecord is what happened to one flow's data.
type FlowRecord struct {
	// Intervals has one element for each sampling interval.
	Intervals []FlowInterval
	// Measured is what arrived after the warm-up, and MeasuredBack the frames that came back then.
	Measured, MeasuredBack Arrivals
	// Offered is the payload that the sender sent, and Framed the size of the
	// frames that carried it. OfferedBack is the payload that the receiver sent.
	Offered, Framed, OfferedBack units.Size
	// Completions are in the order of their times, or of their first bytes if the flow's sizes vary.
	Completions []Completion
	// Echoes is indexed by the probes' numbers.
	Echoes []Echo
	// Ports has the sender's and the receiver's port in the latest packet of data.
	Ports [2]uint16
	// Segments counts the packets delivered, and Frames the frames that they were merged into.
	Segments, Frames int64
	// FirstSent is when either end first sent a packet, FirstData when the sender first sent a large one, LastSent
	// when it last sent any, and LastArrival when the last of those arrived. Each is zero if that never happened.
	FirstSent, FirstData, LastSent, LastArrival time.Duration
	// LastReply is when a packet from the receiver last arrived, or zero.
	LastReply time.Duration
	// FirstDrop and LastDrop are when the network dropped or lost one of its packets, in either direction, or zero.
	FirstDrop, LastDrop time.Duration
	// Inside counts its packets, in either direction, that were in the network at its stop.
	Inside int
	// Rewritten says that a discipline changed the window in its ACKs.
	Rewritten bool
}

func (f *FlowRecord) noteDrop(at time.Duration) {
	f.FirstDrop, f.LastDrop = min(cmp.Or(f.FirstDrop, at), at), max(f.LastDrop, at)
}

// A Completion is a transfer whose last missing byte has reached the receiver.
type Completion struct {
	// Port is the connection's other port.
	Port uint16
	// Opened is when the connection's first SYN entered the network.
	Opened, At time.Duration
	// Whole is how much of the connection had arrived by then, with no byte missing.
	Whole units.Size
	// Waits has how long the program at each end took to send its first payload on the connection, once it could.
	Waits [2]time.Duration
}

// A FlowInterval is one flow in one interval.
type FlowInterval struct {
	Arrivals
	// Resent counts the TCP segments, among those Sent, whose SYN or payload had been sent before.
	Sent, Resent, Drops, Marks int32
}

// Arrivals is what reached a receiver.
type Arrivals struct {
	// Payload counts each byte once. Size counts the whole frames, repeated ones too.
	Payload, Size units.Size
	Packets       int64
	// Waited sums the packets' queueing delays.
	Waited time.Duration
}

// Add adds b to a.
func (a *Arrivals) Add(b Arrivals) {
	a.Payload += b.Payload
	a.Size += b.Size
	a.Packets += b.Packets
	a.Waited += b.Waited
}

// MeanWait returns the packets' mean queueing delay.
func (a Arrivals) MeanWait() time.Duration { return a.Waited / time.Duration(max(a.Packets, 1)) }
