package judge

import (
	"fmt"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/units"
)

// The warnings' thresholds.
const (
	// A time is a large part of an RTT if it is over the RTT divided by this number.
	largePartsPerRTT = 10
	// notableShare is the share of a link or of a run that the ideal or the verdict may leave out.
	notableShare = 0.05
	// maxOverRate is the share by which a link or a flow may pass a link's rate.
	maxOverRate = 0.02
	// edgeSlack is what a count may be off by, since frames don't end when a measurement does.
	edgeSlack = 2 * units.FullFrame
	// saturated is the share of its capacity from which a link counts as full.
	saturated = 0.9
)

// warn adds the warnings about the figures in res.
func (r *Run) warn(v *verdict, res *results.Result, flows []*flow, id *ideal) {
	for _, w := range r.Warnings {
		v.warnIf(true, w.Code, "%s", w.Text)
	}
	r.warnOfBusyMachine(v, flows)
	r.warnOfMerging(v, res.Delivery)
	r.warnOfQueues(v, res.Links)
	r.warnOfRates(v, res, flows)
	r.warnOfUncountedTraffic(v, flows, id)
	r.warnOfIdlePaths(v, flows, id)
	for _, e := range r.Edges {
		total := e.Link.Loss.Random == 1 || slices.ContainsFunc(e.Link.Changes, func(c switches.Change) bool { return c.Loss != nil && c.Loss.Random == 1 })
		v.warnIf(total, results.CodeTotalLoss, "link %s loses every packet, since a loss of 1 means 100%%; for one packet in a hundred, write 1%%", e.Name())
	}
	for i, f := range flows {
		v.warnIf(f.starved && f.record.LastDrop > 0, results.CodeStarved, "flow %s was starved: the network dropped its packets until it "+
			"could not connect, or gave up, and its goodput says so; to see its share once connected, start it before the other flows", f.Name)
		v.warnIf(f.starved && f.record.LastDrop == 0, results.CodeStarved,
			"flow %s sent no data, since its handshake was still in the network at its stop; let it run for longer", f.Name)
		v.warnIf(f.record.Measured.Payload > 0 && res.Flows[i].Ideal == 0 && f.failure == nil, results.CodeNoShare,
			"flow %s received data when it had no share of its path, so the index against the ideal leaves it out; measure for longer", f.Name)
	}
}

// warnOfMerging also covers flows whose windows are too small to merge. Under such a load their packets still
// arrive many at a time, which changes the delays that an algorithm such as Vegas measures.
func (r *Run) warnOfMerging(v *verdict, d results.Delivery) {
	var segments int64
	for _, f := range r.Record.Flows {
		segments += f.Segments
	}
	v.warnIf(float64(r.Record.Mergeable) > notableShare*float64(segments), results.CodeMergedDelivery,
		"to keep up, the switch delivered packets many at a time, with %.1f segments in a frame on average, which can change "+
			"shares and delays; use --clock virtual, or --switch userspace,path=reference", d.MergedMean)
}

// warnOfBusyMachine names a sender that other work may have held up. A late start changes which flow gets ahead
// in slow start, and an outside program's lateness can't be measured at all.
func (r *Run) warnOfBusyMachine(v *verdict, flows []*flow) {
	// Idle time is counted in steps of 10 ms, which are too coarse for a shorter run.
	const leastIdle, shortest = 0.2, 500 * time.Millisecond
	if r.Virtual || r.Idle == nil || r.Record.Duration < shortest || share(*r.Idle, r.Record.Duration) >= leastIdle || !v.Valid {
		return
	}
	for _, f := range flows {
		lag, what := f.Report.Lag, "may have started or sent late"
		if f.Kind.Backlogged {
			lag = max(lag, f.record.FirstSent-f.Start)
		}
		if !f.Kind.External {
			what = fmt.Sprintf("was up to %.3g ms late", results.InMillis(lag))
		}
		// Late datagrams come in bursts, which queue however long the RTT is.
		limit := sched.LatenessLimit(f.BaseRTT)
		if f.Report.Timed > 0 {
			limit = sched.LatenessLimit(0)
		}
		if f.Kind.External || lag > limit {
			v.warnIf(true, results.CodeBusyMachine, "only %.0f%% of a core was idle, and the sender of flow %s %s, which can change shares and delays; "+
				"reduce the load on the machine, or use --clock virtual", 100*share(*r.Idle, r.Record.Duration), f.Name, what)
			return
		}
	}
}

// congested reports for each link whether it dropped packets, or made some flow wait for a large part of its RTT.
func (r *Run) congested(flows []*flow) []bool {
	found := make([]bool, len(r.Record.Links))
	for i, l := range r.Record.Links {
		found[i] = l.Link.Drops > 0
	}
	for _, f := range flows {
		rtt := f.startRTT + f.record.Measured.MeanWait()
		for _, i := range slices.Concat(f.allLinks(), f.Back) {
			l := &r.Record.Links[i].Link
			// To wait behind a frame or two is no congestion, however short the RTT is.
			wait := l.QueueDelayMean.Duration()
			found[i] = found[i] || wait > rtt/largePartsPerRTT && l.Rate.In(wait) > edgeSlack
		}
	}
	return found
}

// warnOfQueues names the congested links that a ready-made topology has beside its bottlenecks. A graph's links are all the user's own.
func (r *Run) warnOfQueues(v *verdict, links []results.Link) {
	if !backend.DeclaresBottlenecks(r.Edges) {
		return
	}
	for i, l := range links {
		what, remedy := "the way back", "give it a rate and a queue with --back"
		if l.Access {
			what, remedy = "an access link", "raise --access-rate"
		}
		v.warnIf(l.Congested && !r.Edges[i].Bottleneck, results.CodeHiddenQueue,
			"link %s, %s, is no bottleneck, but packets waited %.4g ms in its %s on average, and it dropped %d; %s",
			l.Name, what, l.QueueDelayMean, l.Queue, l.Drops, remedy)
	}
}

// warnOfRates explains each link and flow that got more than a link's rate, or owes part of its rate to a token bucket.
func (r *Run) warnOfRates(v *verdict, res *results.Result, flows []*flow) {
	over := func(size, capacity units.Size) bool {
		return float64(size-edgeSlack) > (1+maxOverRate)*float64(capacity)
	}
	arrived, outran := make([]units.Size, len(r.Record.Links)), make([]*flow, len(r.Record.Links))
	for _, f := range flows {
		p := r.measured(f)
		for _, i := range f.commonLinks() {
			arrived[i] += f.record.Measured.Payload
			if p.length() > 0 && f.record.Measured.Payload-edgeSlack > r.Record.Links[i].Capacity.Size(p.from, p.to) {
				outran[i] = f
			}
		}
	}
	measured := r.Record.Duration - r.Plan.Warmup
	for i, l := range r.Record.Links {
		sent, capacity := l.Link.Throughput.In(measured), l.Link.Rate.In(measured)
		borrowed := l.Borrowed
		if over(sent, capacity) {
			borrowed = max(borrowed, sent-capacity)
		}
		switch name, queue := l.Link.Name, res.Links[i].Queue; {
		case (l.Bursts || l.Link.Switch != "") && over(borrowed, 0) && share(borrowed, sent) > maxOverRate:
			v.warnIf(true, results.CodeBucketSpent, "the %s on link %s was still spending its bucket's first filling: %.0f%% of what it sent came from "+
				"saved tokens, and not from its rate; give a longer --warmup and --duration, or a smaller bucket", queue, name, 100*share(borrowed, sent))
		case outran[i] != nil && l.Bursts:
			v.warnIf(true, results.CodeBucketSpent, "flow %s was faster than link %s, since the %s there had saved tokens; send more data, or give a smaller bucket",
				outran[i].Name, name, queue)
		case outran[i] != nil || arrived[i]-edgeSlack > capacity:
			v.warnIf(true, results.CodeAboveCapacity, "more goodput arrived through link %s than it could send in that time, since data that "+
				"had crossed it earlier was still on its way; measure for longer", name)
		}
	}
}

// warnOfUncountedTraffic names the links on which the ideal gives the flows room that other packets took.
func (r *Run) warnOfUncountedTraffic(v *verdict, flows []*flow, id *ideal) {
	back, used := make([]units.Size, len(r.Record.Links)), make([]bool, len(r.Record.Links))
	for _, f := range flows {
		for _, p := range f.paths() {
			for _, i := range p.Back {
				back[i] += units.Size(p.Share * float64(r.Record.Links[i].Capacity.Cost(f.record.MeasuredBack)))
				used[i] = true
			}
		}
		for _, i := range f.allLinks() {
			used[i] = true
		}
	}
	measured := max(r.Record.Duration-r.Plan.Warmup, time.Nanosecond)
	for i, l := range r.Record.Links {
		capacity := l.Link.Rate.In(measured)
		acks, other := share(back[i]-edgeSlack, capacity), share(l.Other-edgeSlack, capacity)
		v.warnIf(id.load[i]+acks > 1+notableShare || acks > saturated, results.CodeACKLoad,
			"acknowledgements and other replies took %.0f%% of link %s, and the ideal leaves them out; compare goodputs with each other, and not with the ideal",
			100*acks, l.Link.Name)
		v.warnIf(used[i] && (id.load[i]+other > 1+notableShare || other > saturated), results.CodeOtherTraffic,
			"traffic that belongs to no flow took %.0f%% of link %s, and no goodput, ideal or index counts it; to measure a program, make it a flow that uses {port}",
			100*other, l.Link.Name)
	}
}
