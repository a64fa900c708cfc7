package testbed

import (
	"cmp"
	"maps"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/base/version"
	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// result puts together what was measured. cutShort is why the run is incomplete, or nil.
func (r *run) result(cutShort error) *results.Result {
	res := &results.Result{
		Format: results.Format, Switch: r.tb.backEnd.Name(), Complete: cutShort == nil,
		Seed: r.tb.options.Seed, Started: r.recording.Origin().UTC().Round(time.Millisecond),
		Duration: results.InSeconds(r.record.Duration), Warmup: results.InSeconds(r.traffic.Warmup),
		Interval: results.InSeconds(r.traffic.Interval), Timing: results.Timing{Setup: results.InSeconds(r.tb.setup)},
		Environment: r.environment(), Delivery: r.delivery(),
		Series: results.Series{Links: r.record.Samples, States: r.record.States},
	}
	if cutShort != nil {
		res.Error = cutShort.Error()
	}
	for _, n := range r.tb.network.Nodes() {
		node := results.Node{Name: n.Name}
		if n.Host {
			node.Address = n.Addr.String()
		}
		res.Nodes = append(res.Nodes, node)
	}
	active := make([][]sender.Period, len(r.flows))
	for i, f := range r.flows {
		active[i] = f.active()
	}
	id, idealErr := r.ideal(active)
	r.addLinks(res, id.load)
	r.addFlows(res, active, id)
	r.addSeries(res, active, id)
	res.Verdict = r.verdict(active, cutShort, idealErr)
	r.addContainers(res)
	return res
}

func (r *run) delivery() results.Delivery {
	var segments, frames int64
	for _, f := range r.record.Flows {
		segments, frames = segments+f.Segments, frames+f.Frames
	}
	return results.Delivery{
		Path:       string(r.tb.backEnd.Model.Path),
		MergedMean: float64(max(segments, 1)) / float64(max(frames, 1)), MergedMax: max(r.record.MostMerged, 1),
	}
}

func (r *run) environment() results.Environment {
	env := results.Environment{
		Version: version.String(), Go: runtime.Version(),
		Kernel: sched.KernelRelease(), CPU: sched.CPUModel(), Cores: runtime.NumCPU(), TCP: r.settings,
	}
	if programs := r.devices.Programs(); len(programs) > 0 {
		env.Programs = programs
	}
	for _, f := range r.flows {
		if env.Programs == nil && len(f.outcome.Programs) > 0 {
			env.Programs = map[string]string{}
		}
		maps.Copy(env.Programs, f.outcome.Programs)
	}
	return env
}

// addLinks adds the links, and the summary of the bottlenecks. In a topology that
// declares none, they are the links that the ideal fills, or comes nearest to filling.
func (r *run) addLinks(res *results.Result, load []float64) {
	const rounding = 1e-6
	declared, fullest := r.tb.readyMade(), slices.Max(load)
	var queues []string
	var bottlenecks float64
	for i, e := range r.tb.edges {
		l := r.record.Links[i].Link
		l.From, l.To, l.Access = e.From, e.To, e.Access
		l.Bottleneck = e.Bottleneck || !declared && fullest > 0 && load[i] > fullest*(1-rounding)
		if l.Bottleneck {
			bottlenecks++
			res.Summary.Utilization += l.Utilization
			if !slices.Contains(queues, l.Queue) {
				queues = append(queues, l.Queue)
			}
		}
		res.Links = append(res.Links, l)
	}
	res.Summary.Utilization /= max(bottlenecks, 1)
	res.Queue = strings.Join(queues, "+")
	res.Name = res.Queue
}

func (f *flow) record() *datapath.FlowRecord { return &f.run.record.Flows[f.index] }

// baseRTTs returns the flow's base RTT at the start of the run, and the least that
// changes to the links' delays can have made it.
func (f *flow) baseRTTs() (start, least time.Duration) {
	start, least = f.baseRTT, f.baseRTT
	for _, i := range slices.Concat(f.route, f.back) {
		l, declared := &f.run.record.Links[i], f.run.tb.edges[i].Link.Delay
		start, least = start+l.Link.Delay.Duration()-declared, least+l.LeastDelay-declared
	}
	return start, least
}

// active returns the periods in which the flow had something to send, within the
// time that it was measured for.
func (f *flow) active() (periods []sender.Period) {
	bounds := sender.Period{From: f.Start, To: min(f.Stop, f.run.record.Duration)}
	if f.kind.Negotiates {
		bounds.From = max(bounds.From, f.record().FirstData)
	}
	if f.failedAt > 0 {
		bounds.To = min(bounds.To, f.failedAt)
	}
	given := f.outcome.Active
	if given == nil {
		given = []sender.Period{bounds}
	}
	for _, p := range given {
		p = (sender.Period{From: max(p.From, bounds.From), To: min(p.To, bounds.To)})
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

// fairness gathers flows' goodputs, and the same over their ideals.
type fairness struct{ goodputs, ratios []float64 }

func (f *fairness) add(goodput, ideal units.Rate) {
	f.goodputs = append(f.goodputs, float64(goodput))
	if ideal > 0 {
		f.ratios = append(f.ratios, float64(goodput/ideal))
	}
}

// addFlows adds the flows and their summary.
func (r *run) addFlows(res *results.Result, active [][]sender.Period, id *ideal) {
	var all datapath.Arrivals
	var fair fairness
	for i, f := range r.flows {
		out, measured := f.totals(active[i]), f.record().Measured
		all.Add(measured)
		if d := timeIn(active[i], r.traffic.Warmup); d > 0 {
			out.Goodput, out.Ideal = units.RateOf(measured.Payload, d), units.Rate(id.measured[i]/d.Seconds())
			out.Active = results.InSeconds(d)
			if demand := f.outcome.Demand; demand == nil || *demand > 0 {
				fair.add(out.Goodput, out.Ideal)
			}
		}
		res.Flows = append(res.Flows, out)
		for _, transfer := range f.outcome.Transfers {
			transfer.Flow = f.Name
			res.Series.Transfers = append(res.Series.Transfers, transfer)
		}
	}
	res.Summary.Goodput = units.RateOf(all.Payload, r.record.Duration-r.traffic.Warmup)
	res.Summary.QueueDelayMean = results.InMillis(all.MeanWait())
	res.Summary.Jain, res.Summary.JainMaxMin = results.Jain(fair.goodputs), results.Jain(fair.ratios)
}

// totals returns all of the flow's result but its goodput and its ideal.
func (f *flow) totals(active []sender.Period) results.Flow {
	t, record := f.run.traffic, f.record()
	when := cmp.Or(span(active), sender.Period{From: f.Start, To: f.Start})
	startRTT, _ := f.baseRTTs()
	out := results.Flow{
		Name: f.Name, CCA: f.CCA, Implementation: f.kind.Implementation, Sender: string(f.Sender),
		From: f.From, To: f.To, Slice: f.Slice, Weight: f.Weight,
		Start: results.InSeconds(when.From), Stop: results.InSeconds(when.To),
		RTTBase: results.InMillis(startRTT), RTTMin: results.InMillis(f.minRTT),
		QueueDelayMean: results.InMillis(record.Measured.MeanWait()), Reported: f.outcome.Reported,
	}
	if f.Workload != hosts.Bulk {
		out.Workload = string(f.Workload)
	}
	if f.algorithm != nil {
		out.Implementation = f.algorithm.Implementation
	}
	if err := f.failure(); err != nil {
		out.Error = err.Error()
	}
	for _, link := range f.route {
		out.Links = append(out.Links, f.run.tb.edges[link].Name())
	}
	var rtts, samples time.Duration
	for i, in := range record.Intervals {
		out.Received += in.Payload
		out.Packets, out.Drops, out.Marks = out.Packets+int64(in.Sent), out.Drops+int64(in.Drops), out.Marks+int64(in.Marks)
		out.Retransmits += f.samples[i].retransmits
		if rtt := f.samples[i].rtt; rtt > 0 && time.Duration(i+1)*t.Interval > t.Warmup {
			rtts, samples = rtts+rtt, samples+1
		}
	}
	out.RTTMean = results.InMillis(rtts / max(samples, 1))
	if samples == 0 && f.Start >= t.Warmup {
		out.RTTMean = results.InMillis(f.outcome.RTT)
	}
	out.Loss = float64(out.Drops) / float64(max(out.Packets, 1))
	return out
}

// addSeries adds the flows' samples, and their fairness over time.
func (r *run) addSeries(res *results.Result, active [][]sender.Period, id *ideal) {
	interval, end := r.traffic.Interval, r.record.Duration
	res.Series.Flows = make([]results.FlowSample, 0, len(r.flows)*int(end/interval+1))
	var fair fairness
	for k, from := 0, time.Duration(0); from < end; k, from = k+1, from+interval {
		to := min(from+interval, end)
		fair = fairness{fair.goodputs[:0], fair.ratios[:0]}
		for i, f := range r.flows {
			d := overlap(span(active[i]), from, to)
			if d == 0 {
				continue
			}
			in, probe := f.record().Intervals[k], f.samples[k]
			s := results.FlowSample{
				Time: results.InSeconds(to), Flow: f.Name,
				Goodput: units.RateOf(in.Payload, d), Ideal: units.Rate(id.intervals[i][k] / d.Seconds()),
				RTT: results.InMillis(probe.rtt), Window: probe.window, QueueDelay: results.InMillis(in.MeanWait()), Arrived: in.Packets,
				Packets: int64(in.Sent), Drops: int64(in.Drops), Marks: int64(in.Marks), Retransmits: probe.retransmits,
			}
			res.Series.Flows = append(res.Series.Flows, s)
			if paused := f.outcome.Demand != nil && in.Sent == 0 && in.Payload == 0; s.Ideal > 0 && !paused {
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
