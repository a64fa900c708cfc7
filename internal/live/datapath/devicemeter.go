package datapath

import (
	"context"
	"errors"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/internal/model/ledger"
	"github.com/fairbed/fairbed/units"
)

// settleEvery is how often the end of a run checks whether the devices have emptied.
const settleEvery = 10 * time.Millisecond

// A DeviceRecord holds the measurements of one device, apart from its link's figures.
type DeviceRecord struct {
	// Missing counts the frames that went into each port and never came out.
	Missing [2]int64
	// Passed counts the frames that went into the near port and came out.
	Passed int64
	// Strays counts the frames that came out twice, too late or with another identity, Corrupt the frames that
	// were truncated or had a wrong checksum, and Changed the frames with another [packet.Segment.Digest].
	Strays, Corrupt, Changed int64
	// These are as in [ledger.Pace].
	Shortfall, Excess, Padding float64
	Stall                      time.Duration
}

// A deviceMeter measures one direction of a device for one run.
type deviceMeter struct {
	recording *Recording
	link      int // the link that the drops are counted for
	backlog   ledger.Backlog
	pace      ledger.Pace
	// drops counts the drops in each interval. missing also counts frames that were dropped after the end.
	drops                                     []int64
	missing, passed, strays, corrupt, changed int64
}

// covers reports whether a model time is within the run.
func (r *Recording) covers(at time.Duration) bool { return at >= r.origin && at <= r.origin+r.end }

// newDeviceMeters makes a meter for each direction of each device.
func (r *Recording) newDeviceMeters(intervals int) {
	for _, d := range r.sw.config.Devices {
		for _, link := range []int{d.Link, d.Link ^ 1} {
			r.deviceMeters = append(r.deviceMeters, &deviceMeter{
				recording: r, link: link, drops: make([]int64, intervals), pace: ledger.Pace{Burst: d.Burst, InPackets: d.InPackets},
				backlog: ledger.Backlog{Warmup: r.plan.Warmup, Interval: r.plan.Interval, Areas: make([]float64, intervals)},
			})
		}
	}
}

func (r *Recording) beginDeviceMeters() {
	for i, m := range r.deviceMeters {
		dir := r.sw.devices.directions[i]
		dir.meter = m
		m.backlog.Origin = r.origin
		m.pace.SetRate(r.origin, dir.link.State().Rate)
	}
}

// left counts a frame that comes out. A frame with no entry is a stray.
func (m *deviceMeter) left(e *ledger.Entry, intact bool, digest uint32) {
	switch {
	case !intact:
		m.corrupt++
	case e == nil:
		m.strays++
	case e.Digest != digest:
		m.changed++
	}
	switch {
	case e == nil:
	case m.recording.covers(e.Out):
		m.pace.Add(e)
	case e.Out > m.recording.origin:
		m.pace.Waited(e, m.recording.origin+m.recording.end)
	}
}

func (m *deviceMeter) settled(e *ledger.Entry) {
	r := m.recording
	switch {
	case e.Back:
		m.passed++
		m.backlog.End = r.end
		m.backlog.Add(e)
	case e.In >= r.origin:
		m.missing++
		if !r.covers(e.Journey.At) {
			return
		}
		k := max(e.Journey.At-r.origin-1, 0) / r.plan.Interval
		m.drops[k]++
		if e.Flow < r.firstFlow {
			return
		}
		flow := &r.meters[e.Flow-r.firstFlow].record
		flow.noteDrop(e.Journey.At - r.origin)
		if e.Forward {
			flow.Intervals[k].Drops++
		}
	}
}

// Settle comes between Finish and Stop, once the flows have stopped. It waits for the devices to
// send what they hold, since only then are their drops known. If ctx ends first, the last
// drops are estimated.
func (r *Recording) Settle(ctx context.Context) {
	if len(r.deviceMeters) == 0 {
		return
	}
	directions := r.sw.devices.directions
	stopped := r.sw.edge.Now()
	for settled := false; !settled && sched.SleepUntil(ctx, time.Now().Add(settleEvery)); {
		err := r.sw.do(func() {
			settled = true
			for _, dir := range directions {
				settled = dir.SettleIdle(dir.read, stopped) && settled
			}
		})
		if err != nil {
			return // Stop reports it
		}
	}
	if ctx.Err() != nil {
		_ = r.sw.do(func() { // Stop reports a failure
			for _, dir := range directions {
				dir.SettleNow()
			}
		})
	}
}

// addDeviceMeters adds to the record the drops and backlogs, which are known only afterwards.
func (r *Recording) addDeviceMeters(rec *Record) {
	for i, m := range r.deviceMeters {
		link, port := &rec.Links[m.link].Link, i%2
		if port == device.Near {
			rec.Devices = append(rec.Devices, DeviceRecord{
				Passed: m.passed, Shortfall: m.pace.Shortfall(), Excess: m.pace.Excess(), Padding: m.pace.Padding(), Stall: m.pace.Stall(),
			})
			if rec.Duration > r.plan.Warmup {
				link.QueueMean, link.QueueMax = units.Size(m.backlog.Area/float64(rec.Duration-r.plan.Warmup)), m.backlog.Peak
			}
		}
		d := &rec.Devices[i/2]
		d.Missing[port] = m.missing
		d.Strays += m.strays
		d.Corrupt += m.corrupt
		d.Changed += m.changed
		for _, drops := range m.drops {
			link.Drops += drops
			if port == device.Far {
				link.Packets += drops // they never reached the link itself
			}
		}
		m.amendSamples(link.Name, rec, port == device.Near)
	}
}

// amendSamples adds the drops to a link's samples and, if it has the queue, the backlog.
func (m *deviceMeter) amendSamples(link string, rec *Record, queues bool) {
	r, k := m.recording, 0
	for i := range rec.Samples {
		s := &rec.Samples[i]
		if s.Link != link {
			continue
		}
		s.Drops += m.drops[k]
		if queues {
			s.Queue = units.Size(m.backlog.Areas[k] / float64(min(r.plan.Interval, rec.Duration-time.Duration(k)*r.plan.Interval)))
		}
		k++
	}
}

// lost returns how many frames the switch's sockets have lost so far.
func (s *Switch) lost() (int64, error) {
	total, err := s.edge.Lost()
	for _, d := range s.config.Devices {
		for _, port := range d.Ports {
			lost, portErr := port.Socket.Lost()
			total += lost
			err = errors.Join(err, portErr)
		}
	}
	return total, err
}
