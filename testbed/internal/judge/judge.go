// Package judge turns the record of a run into its result: the max-min ideal, the figures of
// the flows and links, and the verdict with every reason and warning.
//
// It reads no clock and does no I/O, so a test can write a run down and judge it.
package judge

import (
	"slices"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A Run is all that is known of a run that has ended.
type Run struct {
	// Plan is what the switch was asked to record, and Record is what it recorded.
	Plan    datapath.RecordingPlan
	Record  *datapath.Record
	Nodes   []topologies.Node
	Routing topologies.Routing
	// Edges, Flows and Devices are in the order of Record's Links, Flows and Devices.
	Edges   []topologies.Edge
	Flows   []MeasuredFlow
	Devices []backend.Report
	// Switch is the name of the back end.
	Switch string
	// Virtual says that the run was on the virtual clock, where the machine's speed plays no part.
	Virtual bool
	// Err is why the run is incomplete, or nil.
	Err error
	// ContainerErrs has an error for each container that failed, which names its host.
	ContainerErrs []error
	// HostDrops is what the hosts' kernels dropped.
	HostDrops  node.Drops
	ProcessCPU float64
	// Idle is for how long the machine's cores were idle together, or nil if that is not known.
	Idle *time.Duration
	// BufferAdvice ends the reasons that larger socket buffers may remove, and PriorityAdvice
	// the reasons that real-time priority may remove. Either may be empty.
	BufferAdvice, PriorityAdvice string
	// Warnings are about the machine or its kernel.
	Warnings []Warning
}

// A Warning is one that doesn't follow from the run's record.
type Warning struct {
	Code results.Code
	Text string
}

// A MeasuredFlow is a flow, and what its sender and its hosts' kernels said of it.
type MeasuredFlow struct {
	hosts.Flow
	Kind   sender.Kind
	Report sender.Report
	// Route and Back are the links to the receiver and back. BaseRTT is from their declared delays.
	Route, Back []int
	BaseRTT     time.Duration
	// Spread takes their place in a flow whose connections each had a path of their own.
	Spread []Path
	// Shift was added to all of its sender's times.
	Shift time.Duration
	// Err is the error of Listen or Send. FailedAt is when Send failed before the flow's stop, or zero.
	Err      error
	FailedAt time.Duration

	// The rest comes from probes of its congestion control. Samples has an element for each interval.
	Samples []Sample
	MinRTT  time.Duration
	// RTTSum adds up the smoothed RTTs that RTTProbes probes found after the warm-up.
	RTTSum    time.Duration
	RTTProbes int
	// Seen says that a connection was read. Mismatch says how it differed from what was asked for.
	Seen     bool
	Mismatch error
	// These are the times for which the receiver's window and the send buffer limited its connections.
	ReceiveLimited, SendLimited time.Duration
	// These say that the user gave its hosts a setting that bounds the window or the buffer. Such a limit is part of the model.
	ReceiveLimitSet, SendLimitSet bool
	// Probes counts the probes of connections that were under way. If a connection had nothing to send,
	// its probe also counts in BufferFull if the send buffer was full, and otherwise in AppLimited.
	Probes, BufferFull, AppLimited int
}

// A Sample is the state of a flow's congestion control in one interval.
type Sample struct {
	sender.Probe
	// Timeouts counts the retransmission timeouts that were noticed in the interval.
	Timeouts int64
}

// A flow adds what the ideal, the figures and the verdict all need.
type flow struct {
	MeasuredFlow
	record *datapath.FlowRecord
	// total is the sum of the record's intervals.
	total total
	// failure is why the flow failed, or nil. A starved flow has not failed, but the network kept it from connecting, or made it give up.
	failure error
	starved bool
	// active is when it had something to send. demand, if not nil, is the rate of payload that a workload
	// with pauses wanted after the warm-up.
	active period
	demand *units.Rate
	// transfers has the transfers that fell due. Of those that were timed, some were late.
	transfers                     []results.Transfer
	timedTransfers, lateTransfers int64
	lastCompletion                time.Duration
	probes                        []results.Probe
	// startRTT is the base RTT at the run's start, and lowestRTT the lowest that changes of delay allow.
	startRTT, lowestRTT time.Duration
}

type total struct {
	datapath.Arrivals
	Sent, Resent, Drops, Marks int64
}

// Result judges a run. The caller adds what describes the testbed, such as its nodes and its seed.
func Result(r Run) *results.Result {
	res := &results.Result{
		Format: results.Format, Switch: r.Switch, Complete: r.Err == nil, Delivery: r.delivery(),
		Duration: results.InSeconds(r.Record.Duration), Warmup: results.InSeconds(r.Plan.Warmup), Interval: results.InSeconds(r.Plan.Interval),
		Series: results.Series{Links: r.Record.Samples, States: r.Record.States},
	}
	if r.Err != nil {
		res.Error = r.Err.Error()
	}
	flows := make([]*flow, len(r.Flows))
	for i, measured := range r.Flows {
		f := &flow{MeasuredFlow: measured, record: &r.Record.Flows[i], startRTT: measured.BaseRTT, lowestRTT: measured.BaseRTT}
		for _, in := range f.record.Intervals {
			f.total.Add(in.Arrivals)
			f.total.Sent += int64(in.Sent)
			f.total.Resent += int64(in.Resent)
			f.total.Drops += int64(in.Drops)
			f.total.Marks += int64(in.Marks)
		}
		for _, link := range slices.Concat(f.Route, f.Back) {
			l, declared := &r.Record.Links[link], r.Edges[link].Link.Delay
			f.startRTT += l.Link.Delay.Duration() - declared
			f.lowestRTT += l.LeastDelay - declared
		}
		r.settleOutcome(f)
		r.settleActivity(f)
		if f.Kind.Echoes {
			r.settleProbes(f)
		}
		flows[i] = f
	}
	id, idealErr := r.ideal(flows)
	r.addLinks(res, flows, id)
	r.addFlows(res, flows, id)
	r.addSeries(res, flows, id)
	res.Verdict = r.verdict(res, flows, id, idealErr)
	return res
}
