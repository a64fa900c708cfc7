package datapath

import (
	"time"

	"github.com/fairbed/fairbed/results"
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
	Start, Stop time.Duration
	Slice       string
	Weight      float64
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
	// EdgeLost counts the frames lost between the hosts and the model.
	EdgeLost int64
	// MostMerged is the most segments that were delivered as one frame.
	MostMerged int
	// HostJitter is the largest bound on the jitter that exact delivery gave to a flow's frames.
	HostJitter time.Duration
	// CPU is the fraction of the time that the switch's thread ran.
	CPU float64
}

// A LinkRecord is what one link did.
type LinkRecord struct {
	// Link has what was measured, but neither the link's ends nor its role.
	Link results.Link
	// Capacity is its rate from each time on; the first time is zero.
	Capacity []Step
	// LeastDelay is the shortest delay that the link had.
	LeastDelay time.Duration
	// Unaccounted counts the packets that entered the link, and then vanished without being counted.
	Unaccounted int64
}

// A Step is a rate that holds from a time on.
type Step struct {
	At   time.Duration
	Rate units.Rate
}

// A FlowRecord is what happened to one flow's data.
type FlowRecord struct {
	// Intervals has one element for each sampling interval.
	Intervals []FlowInterval
	// Measured is what arrived after the warm-up.
	Measured Arrivals
	// Offered is the payload that the sender sent, and Framed the size of the
	// frames that carried it.
	Offered, Framed units.Size
	// Segments counts the packets delivered, and Frames the frames that they were merged into.
	Segments, Frames int64
	// FirstData is when it first sent a large packet, or zero.
	FirstData time.Duration
	// Rewritten says that a discipline changed the window in its ACKs.
	Rewritten bool
}

// A FlowInterval is one flow in one interval.
type FlowInterval struct {
	Arrivals
	Sent, Drops, Marks int32
}

// Arrivals is what reached a receiver.
type Arrivals struct {
	Payload units.Size
	Packets int64
	// Waited sums the packets' queueing delays.
	Waited time.Duration
}

// Add adds b to a.
func (a *Arrivals) Add(b Arrivals) {
	a.Payload += b.Payload
	a.Packets += b.Packets
	a.Waited += b.Waited
}

// MeanWait returns the packets' mean queueing delay.
func (a Arrivals) MeanWait() time.Duration { return a.Waited / time.Duration(max(a.Packets, 1)) }
