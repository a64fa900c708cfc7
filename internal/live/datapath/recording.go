package datapath

import (
	"cmp"
	"errors"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/stats/histogram"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/userspace"
)

// A Recording measures a switch for one run. A switch has one recording at a time.
type Recording struct {
	sw    *Switch
	model *model.Model
	plan  RecordingPlan

	// origin is the model time of the start; the other times count from there.
	origin, end, sampled time.Duration
	finished             chan struct{}
	snapshots            chan *Record
	cancels              []func()
	cancelTick           func()

	meters       []flowMeter
	byPort       *[1 << 16]*flowMeter
	timesACKs    bool // of any flow
	firstFlow    int32
	links        []linkRecorder
	captures     *captures
	deviceMeters []*deviceMeter
	lateness     histogram.Histogram
	states       stateLog
	record       Record

	cpu time.Duration // the thread's CPU time at the start
	err error
}

// Record starts measuring, and restarts the links' traces and timed changes.
func (s *Switch) Record(plan RecordingPlan) (*Recording, error) {
	r := &Recording{
		sw: s, model: s.model, plan: plan, end: plan.Duration, finished: make(chan struct{}), snapshots: make(chan *Record, 1),
		meters: make([]flowMeter, len(plan.Flows)), byPort: new([1 << 16]*flowMeter),
		links: make([]linkRecorder, len(s.config.Links)),
	}
	// All large allocations are made here, off the forwarding thread.
	intervals := int((plan.Duration-1)/plan.Interval) + 1
	for i, f := range plan.Flows {
		r.meters[i] = flowMeter{Flow: f, index: i, connections: map[uint16]*connection{}, datagrams: map[uint16]partialDatagram{}}
		m := &r.meters[i]
		m.from, m.to = s.config.Ports[f.From].Addr.As4(), s.config.Ports[f.To].Addr.As4()
		m.record.Intervals = make([]FlowInterval, intervals)
		r.byPort[f.Port] = m
		r.timesACKs = r.timesACKs || f.TimesACKs
	}
	sampled := 0
	for i := range r.links {
		l := &r.links[i]
		*l = linkRecorder{recording: r, config: &s.config.Links[i], link: s.model.Links[i]}
		if l.config.Sampled {
			l.delays = new(histogram.Histogram)
			sampled++
		}
	}
	r.record.Samples = make([]results.LinkSample, 0, sampled*intervals)
	r.record.Links = make([]LinkRecord, 0, len(r.links))
	r.newDeviceMeters(intervals)
	var err error
	r.captures, err = s.openCaptures(plan.PcapDir, plan.CaptureFailed)
	if err == nil {
		err = s.do(r.begin)
	}
	if err != nil {
		r.captures.close()
		return nil, err
	}
	return r, nil
}

func (r *Recording) begin() {
	m := r.model
	r.origin = m.Now()
	r.cpu = sched.ThreadCPU()
	r.sw.recording = r
	r.record.EdgeLost, r.err = r.sw.lost()
	r.err = errors.Join(r.err, r.sw.edge.CaptureHeadersOnly(r.zeroPayloadPorts()))
	m.Forget()
	r.captures.start()
	if r.sw.exact != nil {
		r.sw.addFlowRoutes(r.plan.Flows)
	}
	for i := range r.meters {
		f := &r.meters[i]
		f.id = m.AddFlow(model.Flow{
			Name: f.Name, Class: queue.Class{Weight: f.Weight, Slice: m.Slices.Index(f.Slice)},
			Start: r.origin + f.Start, Stop: r.origin + f.Stop,
		})
		if f.Stop < r.end {
			r.at(f.Stop, func() { r.noteStop(f) })
		}
	}
	r.firstFlow = r.meters[0].id
	for _, w := range r.plan.Weights {
		if w.At == 0 {
			r.setWeight(w)
			continue
		}
		r.at(w.At, func() {
			r.setWeight(w)
			m.Reclassified()
		})
	}
	m.Reclassified()
	m.Restart()
	r.beginDeviceMeters()
	for i := range r.links {
		r.links[i].begin()
	}
	r.at(r.plan.Warmup, func() {
		for i := range r.links {
			r.links[i].warmedUp()
		}
	})
	r.scheduleTick()
}

// zeroPayloadPorts returns the range of ports whose payload needn't be read, or zeros.
func (r *Recording) zeroPayloadPorts() (first, last uint16) {
	for _, f := range r.plan.Flows {
		if f.ZeroPayload && r.sw.config.Path != userspace.Reference {
			first, last = min(cmp.Or(first, f.Port), f.Port), max(last, f.Port)
		}
	}
	return first, last
}

func (r *Recording) at(t time.Duration, f func()) {
	r.cancels = append(r.cancels, r.model.At(r.origin+t, f))
}

func (r *Recording) setWeight(w Weight) {
	if w.Slice != "" {
		r.model.Slices.SetWeight(w.Slice, w.Weight)
	} else {
		r.model.Flow(r.meters[w.Flow].id).Class.Weight = w.Weight
	}
}

func (r *Recording) elapsed() time.Duration { return r.model.Now() - r.origin }

func (r *Recording) scheduleTick() {
	r.cancelTick = r.model.At(r.origin+min(r.sampled+r.plan.Interval, r.end), func() {
		r.sample()
		if r.sampled < r.end {
			r.offerSnapshot()
			r.scheduleTick()
		} else {
			r.finish()
		}
	})
}

// sample closes the interval that ends now.
func (r *Recording) sample() {
	now := r.elapsed()
	if now == r.sampled {
		return
	}
	for i := range r.meters {
		m := &r.meters[i]
		counts := r.model.Flow(m.id).FlowCounts
		in := &m.record.Intervals[(now-1)/r.plan.Interval]
		in.Sent = int32(counts.Packets - m.sampled.Packets)
		in.Drops += int32(counts.Drops - m.sampled.Drops)
		in.Marks = int32(counts.Marks - m.sampled.Marks)
		m.sampled = counts
	}
	for i := range r.links {
		r.links[i].sample(r.sampled, now)
	}
	r.sampled = now
}

// finish takes the totals at the end. Segments that were due before it are still
// counted as they are delivered.
func (r *Recording) finish() {
	r.end = r.elapsed()
	r.captures.stop()
	r.cancelTick()
	for _, cancel := range r.cancels {
		cancel()
	}
	for i := range r.meters {
		if m := &r.meters[i]; m.Stop >= r.end {
			r.noteStop(m)
		}
	}
	for i := range r.links {
		r.record.Links = append(r.record.Links, r.links[i].finish())
	}
	r.record.CPU = float64(sched.ThreadCPU()-r.cpu) / float64(max(r.sw.edge.Now()-r.origin, 1))
	lost, err := r.sw.lost()
	r.record.EdgeLost = max(lost-r.record.EdgeLost, 0)
	r.err = errors.Join(r.err, err)
	close(r.finished)
}

// noteStop records what the network has done with a flow's packets, at the flow's stop or the end of the run.
func (r *Recording) noteStop(m *flowMeter) {
	f := r.model.Flow(m.id)
	m.record.Inside = f.Inside + r.sw.writtenEarly(m.id)
	if f.FirstDrop > 0 {
		m.record.noteDrop(f.FirstDrop - r.origin)
		m.record.noteDrop(f.LastDrop - r.origin)
	}
}

// noteStall records that the thread woke at model time now, late by d.
func (r *Recording) noteStall(now, d time.Duration) {
	from, to := now-d-r.origin, now-r.origin
	if from > r.end {
		return
	}
	r.record.LongestStall = max(r.record.LongestStall, min(d, to))
	r.record.Stalls.Add(min(to, r.end) - max(from, 0))
	r.record.MeasuredStalls.Add(min(to, r.end) - max(from, r.plan.Warmup))
}

// Origin returns the time at which the recording started.
func (r *Recording) Origin() time.Time { return r.sw.edge.Epoch().Add(r.origin) }

// Finished is closed when the model has reached the end of the plan.
func (r *Recording) Finished() <-chan struct{} { return r.finished }

// Connection returns the sender's and the receiver's port in the connection that
// last carried a flow's data, or zeros.
func (r *Recording) Connection(flow int) (from, to uint16) {
	ports := r.meters[flow].dataPorts.Load()
	return uint16(ports >> 16), uint16(ports)
}

// Finish ends the recording, if it is still running, and returns how long it lasted. The
// flows' traffic is still forwarded until Stop.
func (r *Recording) Finish() time.Duration {
	if r.sw.do(r.finishEarly) != nil {
		// The thread has ended, perhaps inside a discipline, so no discipline is called again.
		for i := range r.links {
			r.links[i].broken = true
		}
		r.finishEarly()
	}
	return r.end
}

func (r *Recording) finishEarly() {
	if !r.hasFinished() {
		r.sample()
		r.finish()
	}
}

func (r *Recording) hasFinished() bool {
	select {
	case <-r.finished:
		return true
	default:
		return false
	}
}

// Stop follows Finish. It returns what was measured even with an error.
func (r *Recording) Stop() (*Record, error) {
	err := r.sw.do(r.collect)
	if err != nil && r.sw.recording == r {
		r.collect()
	}
	r.record.States, r.states = r.states.samples(), stateLog{}
	r.captures.close()
	return &r.record, errors.Join(err, r.err)
}

func (r *Recording) collect() {
	r.sw.recording = nil
	for i := range r.deviceMeters {
		r.sw.devices.directions[i].meter = nil
	}
	r.record.Duration = r.end
	r.record.Unmetered = r.unmetered()
	r.addTotals(&r.record)
	r.err = errors.Join(r.err, r.sw.edge.CaptureHeadersOnly(0, 0))
}

// unmetered returns how many of the flows' packets the model has let out without their being measured. Packets
// that go into a device leave the model too, so a switch with devices can't tell.
func (r *Recording) unmetered() (packets int64) {
	if r.sw.devices != nil {
		return 0
	}
	for i := range r.meters {
		m := &r.meters[i]
		counts := r.model.Flow(m.id)
		packets += counts.Packets - counts.Drops - m.record.Segments - int64(counts.Inside+r.sw.writtenEarly(m.id))
	}
	return max(packets, 0)
}

// addTotals completes a record that has its duration, its links and its samples.
func (r *Recording) addTotals(rec *Record) {
	r.addDeviceMeters(rec)
	rec.Flows = make([]FlowRecord, len(r.meters))
	for i := range r.meters {
		rec.Flows[i] = r.meters[i].record
		rec.Flows[i].Ports[0], rec.Flows[i].Ports[1] = r.Connection(i)
	}
	rec.LatenessP50, rec.LatenessP99 = r.lateness.Quantile(0.5), r.lateness.Quantile(0.99)
	rec.LongestStall = max(rec.LongestStall, r.lateness.Max())
}
