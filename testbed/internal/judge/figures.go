package judge

import (
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func (r *Run) delivery() results.Delivery {
	var segments, frames int64
	for _, f := range r.Record.Flows {
		segments, frames = segments+f.Segments, frames+f.Frames
	}
	return results.Delivery{
		MergedMean: float64(max(segments, 1)) / float64(max(frames, 1)), MergedMax: max(r.Record.MostMerged, 1),
		HostJitter: results.InMillis(r.Record.HostJitter),
	}
}

// addLinks adds the links, and the summary of the bottlenecks.
func (r *Run) addLinks(res *results.Result, flows []*flow, id *ideal) {
	load := id.load
	// Where paths are drawn at random, any link may be full for a moment.
	if r.Routing == topologies.ECMP {
		load = id.meanLoad
	}
	bottlenecks, congested := backend.LoadedBottlenecks(r.Edges, load), r.congested(flows)
	var queues []string
	res.Links = make([]results.Link, 0, len(r.Edges))
	for i, e := range r.Edges {
		l := r.Record.Links[i].Link
		l.From, l.To, l.Access, l.Bottleneck = e.From, e.To, e.Access, slices.Contains(bottlenecks, i)
		l.Congested = congested[i]
		if l.Bottleneck {
			res.Summary.Utilization += l.Utilization
			if !slices.Contains(queues, l.Queue) {
				queues = append(queues, l.Queue)
			}
		}
		res.Links = append(res.Links, l)
	}
	res.Summary.Utilization /= float64(max(len(bottlenecks), 1))
	res.Queue = strings.Join(queues, "+")
	res.Name = res.Queue
}

// fairness gathers flows' goodputs, and the ratios of the goodputs to the ideals.
type fairness struct{ goodputs, ratios []float64 }

func (f *fairness) add(goodput, ideal units.Rate) {
	f.goodputs = append(f.goodputs, float64(goodput))
	if ideal > 0 {
		f.ratios = append(f.ratios, float64(goodput/ideal))
	}
}

// addFlows adds the flows and their summary.
func (r *Run) addFlows(res *results.Result, flows []*flow, id *ideal) {
	var all datapath.Arrivals
	var fair fairness
	res.Flows = make([]results.Flow, 0, len(flows))
	for i, f := range flows {
		out, measured := r.totals(f), f.record.Measured
		all.Add(measured)
		if d := r.measured(f).length(); d > 0 {
			out.Goodput, out.Ideal = units.RateOf(measured.Payload, d), units.Rate(id.measured[i]/d.Seconds())
			out.Active = results.InSeconds(d)
			if (f.demand == nil || *f.demand > 0) && !f.Kind.Echoes {
				fair.add(out.Goodput, out.Ideal)
			}
		}
		res.Flows = append(res.Flows, out)
		res.Series.Transfers = append(res.Series.Transfers, f.transfers...)
		res.Series.Probes = append(res.Series.Probes, f.probes...)
	}
	for i, f := range flows {
		res.Flows[i].Share = float64(f.record.Measured.Payload) / float64(max(all.Payload, 1))
	}
	res.Summary.Goodput = units.RateOf(all.Payload, r.Record.Duration-r.Plan.Warmup)
	res.Summary.QueueDelayMean = results.InMillis(all.MeanWait())
	res.Summary.Jain, res.Summary.JainMaxMin = results.Jain(fair.goodputs), results.Jain(fair.ratios)
}

// totals returns all of the flow's result but its goodput and its ideal.
func (r *Run) totals(f *flow) results.Flow {
	when := f.active
	if when.length() == 0 {
		when = period{f.Start, f.Start}
	}
	out := results.Flow{
		Name: f.Name, CCA: f.CCA, Implementation: f.Kind.Implementation, Sender: string(f.Sender),
		From: f.From, To: f.To, Slice: f.Slice, Weight: f.Weight,
		Start: results.InSeconds(when.from), Stop: results.InSeconds(when.to),
		RTTBase: results.InMillis(f.startRTT), RTTMin: results.InMillis(f.MinRTT),
		QueueDelayMean: results.InMillis(f.record.Measured.MeanWait()), Reported: f.Report.ReportedFor(f.total.Payload),
		Received: f.total.Payload, Packets: f.total.Sent, Drops: f.total.Drops, Marks: f.total.Marks, Retransmits: f.total.Resent,
	}
	if f.Workload != hosts.Bulk {
		out.Workload = string(f.Workload)
	}
	if f.failure != nil {
		out.Error = f.failure.Error()
	}
	for _, link := range f.allLinks() {
		out.Links = append(out.Links, r.Edges[link].Name())
	}
	out.RTTMean = results.InMillis(f.RTTSum / time.Duration(max(f.RTTProbes, 1)))
	if f.RTTProbes == 0 && f.Start >= r.Plan.Warmup {
		out.RTTMean = results.InMillis(f.Report.RTT)
	}
	out.Loss = float64(out.Drops) / float64(max(out.Packets, 1))
	if f.Kind.Echoes {
		r.addProbeFigures(&out, f)
	}
	for _, s := range f.Samples {
		out.Timeouts += s.Timeouts
	}
	out.FromPort, out.ToPort = int(f.record.Ports[0]), int(f.record.Ports[1])
	// Each of many connections has a port of its own at the end that opens it.
	switch {
	case !f.Kind.ManyConnections() || f.Gaps == "":
	case f.Workload == hosts.HTTP:
		out.ToPort = 0
	default:
		out.FromPort = 0
	}
	return out
}

// addSeries adds the flows' samples, and their fairness over time.
func (r *Run) addSeries(res *results.Result, flows []*flow, id *ideal) {
	interval, end := r.Plan.Interval, r.Record.Duration
	res.Series.Flows = make([]results.FlowSample, 0, len(flows)*int(end/interval+1))
	var fair fairness
	for k, from := 0, time.Duration(0); from < end; k, from = k+1, from+interval {
		to := min(from+interval, end)
		fair = fairness{fair.goodputs[:0], fair.ratios[:0]}
		for i, f := range flows {
			d := f.active.within(from, to).length()
			if d == 0 {
				continue
			}
			in, probe := f.record.Intervals[k], f.Samples[k]
			s := results.FlowSample{
				Time: results.InSeconds(to), Flow: f.Name,
				Goodput: units.RateOf(in.Payload, d), Ideal: units.Rate(id.intervals[i][k] / d.Seconds()),
				RTT: results.InMillis(probe.RTT), Window: probe.Window, QueueDelay: results.InMillis(in.MeanWait()), Arrived: in.Packets,
				Packets: int64(in.Sent), Drops: int64(in.Drops), Marks: int64(in.Marks), Retransmits: int64(in.Resent),
				Timeouts: probe.Timeouts, Threshold: probe.Threshold, PacingRate: probe.PacingRate, DeliveryRate: probe.DeliveryRate, TCPState: probe.TCPState,
				BBRState: probe.BBR.State, BBRBandwidth: probe.BBR.Bandwidth, BBRMinRTT: results.InMillis(probe.BBR.MinRTT),
			}
			res.Series.Flows = append(res.Series.Flows, s)
			if paused := f.demand != nil && in.Sent == 0 && in.Payload == 0; s.Ideal > 0 && !paused && !f.Kind.Echoes {
				fair.add(s.Goodput, s.Ideal)
			}
		}
		if jain := results.Jain(fair.goodputs); jain > 0 {
			res.Series.Fairness = append(res.Series.Fairness, results.FairnessSample{
				Time: results.InSeconds(to), Flows: len(fair.goodputs), Jain: jain, JainMaxMin: results.Jain(fair.ratios),
			})
		}
	}
}
