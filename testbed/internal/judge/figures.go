package judge

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/results"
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
func (r *Run) addLinks(res *results.Result, load []float64) {
	bottlenecks := backend.LoadedBottlenecks(r.Edges, load)
	var queues []string
	res.Links = make([]results.Link, 0, len(r.Edges))
	for i, e := range r.Edges {
		l := r.Record.Links[i].Link
		l.From, l.To, l.Access, l.Bottleneck = e.From, e.To, e.Access, slices.Contains(bottlenecks, i)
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

// activePeriods returns the periods in which the flow had something to send, within the
// time that it was measured for.
func (r *Run) activePeriods(f *flow) (periods []sender.Period) {
	bounds := sender.Period{From: f.Start, To: min(f.Stop, r.Record.Duration)}
	if f.Kind.Negotiates {
		bounds.From = max(bounds.From, f.record.FirstData)
	}
	if f.FailedAt > 0 {
		bounds.To = min(bounds.To, f.FailedAt)
	}
	given := f.Report.Active
	if given == nil {
		given = []sender.Period{bounds}
	}
	for _, p := range given {
		p.From, p.To = max(p.From, bounds.From), min(p.To, bounds.To)
		if p.From < p.To {
			periods = append(periods, p)
		}
	}
	return periods
}

// span returns the time from the first period's start to the last one's end.
func span(periods []sender.Period) sender.Period {
	if len(periods) == 0 {
		return sender.Period{}
	}
	return sender.Period{From: periods[0].From, To: periods[len(periods)-1].To}
}

// timeIn returns how much of the periods lies after a time.
func timeIn(periods []sender.Period, after time.Duration) (total time.Duration) {
	for _, p := range periods {
		total += overlap(p, after, p.To)
	}
	return total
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
		if d := timeIn(f.active, r.Plan.Warmup); d > 0 {
			out.Goodput, out.Ideal = units.RateOf(measured.Payload, d), units.Rate(id.measured[i]/d.Seconds())
			out.Active = results.InSeconds(d)
			if demand := f.Report.Demand; demand == nil || *demand > 0 {
				fair.add(out.Goodput, out.Ideal)
			}
		}
		res.Flows = append(res.Flows, out)
		for _, transfer := range f.Report.Transfers {
			transfer.Flow = f.Name
			res.Series.Transfers = append(res.Series.Transfers, transfer)
		}
	}
	res.Summary.Goodput = units.RateOf(all.Payload, r.Record.Duration-r.Plan.Warmup)
	res.Summary.QueueDelayMean = results.InMillis(all.MeanWait())
	res.Summary.Jain, res.Summary.JainMaxMin = results.Jain(fair.goodputs), results.Jain(fair.ratios)
}

// totals returns all of the flow's result but its goodput and its ideal.
func (r *Run) totals(f *flow) results.Flow {
	t, record := r.Plan, f.record
	when := cmp.Or(span(f.active), sender.Period{From: f.Start, To: f.Start})
	out := results.Flow{
		Name: f.Name, CCA: f.CCA, Implementation: f.Kind.Implementation, Sender: string(f.Sender),
		From: f.From, To: f.To, Slice: f.Slice, Weight: f.Weight,
		Start: results.InSeconds(when.From), Stop: results.InSeconds(when.To),
		RTTBase: results.InMillis(f.startRTT), RTTMin: results.InMillis(f.MinRTT),
		QueueDelayMean: results.InMillis(record.Measured.MeanWait()), Reported: f.Report.Reported,
	}
	if f.Workload != hosts.Bulk {
		out.Workload = string(f.Workload)
	}
	if f.failure != nil {
		out.Error = f.failure.Error()
	}
	for _, link := range f.Route {
		out.Links = append(out.Links, r.Edges[link].Name())
	}
	var rtts, samples time.Duration
	for i, in := range record.Intervals {
		out.Received += in.Payload
		out.Packets, out.Drops, out.Marks = out.Packets+int64(in.Sent), out.Drops+int64(in.Drops), out.Marks+int64(in.Marks)
		out.Retransmits += f.Samples[i].Retransmits
		if rtt := f.Samples[i].RTT; rtt > 0 && time.Duration(i+1)*t.Interval > t.Warmup {
			rtts, samples = rtts+rtt, samples+1
		}
	}
	out.RTTMean = results.InMillis(rtts / max(samples, 1))
	if samples == 0 && f.Start >= t.Warmup {
		out.RTTMean = results.InMillis(f.Report.RTT)
	}
	out.Loss = float64(out.Drops) / float64(max(out.Packets, 1))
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
			d := overlap(span(f.active), from, to)
			if d == 0 {
				continue
			}
			in, probe := f.record.Intervals[k], f.Samples[k]
			s := results.FlowSample{
				Time: results.InSeconds(to), Flow: f.Name,
				Goodput: units.RateOf(in.Payload, d), Ideal: units.Rate(id.intervals[i][k] / d.Seconds()),
				RTT: results.InMillis(probe.RTT), Window: probe.Window, QueueDelay: results.InMillis(in.MeanWait()), Arrived: in.Packets,
				Packets: int64(in.Sent), Drops: int64(in.Drops), Marks: int64(in.Marks), Retransmits: probe.Retransmits,
			}
			res.Series.Flows = append(res.Series.Flows, s)
			if paused := f.Report.Demand != nil && in.Sent == 0 && in.Payload == 0; s.Ideal > 0 && !paused {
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
