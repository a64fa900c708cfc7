package datapath

import (
	"context"
	"errors"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/internal/model/ledger"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// settleEvery is how often the end of a run looks whether the devices have emptied.
const settleEvery = 10 * time.Millisecond

// A DeviceRecord is what was seen of one device, other than its link's figures.
type DeviceRecord struct {
	// Missing counts the frames that went into each port and never came out.
	Missing [2]int64
	// Strays counts those that came out twice, too late or with another identity, and Corrupt
	// those that were cut short or had a wrong checksum.
	Strays, Corrupt int64
	// These are as in [ledger.Pace].
	Shortfall, Excess, Padding float64
	Stall                      time.Duration
}

// A deviceMeter measures one direction of a device for one run.
type deviceMeter struct {
	recording *Recording
	link      int // whose drops these are
	backlog   ledger.Backlog
	pace      ledger.Pace
	// drops counts the drops in each interval. missing also counts frames that were dropped after the end.
	drops                    []int64
	missing, strays, corrupt int64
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
	for i, a := range r.deviceMeters {
		p := r.sw.devices.directions[i]
		p.meter, a.backlog.Origin = a, r.origin
		a.pace.SetRate(r.origin, p.link.Rate())
	}
}

// left is told of each frame that comes out. One with no entry is a stray.
func (a *deviceMeter) left(e *ledger.Entry, intact bool) {
	switch {
	case !intact:
		a.corrupt++
	case e == nil:
		a.strays++
	}
	switch r := a.recording; {
	case e == nil:
	case r.covers(e.Out):
		a.pace.Add(e)
	case e.Out > r.origin:
		a.pace.Waited(e, r.origin+r.end)
	}
}

func (a *deviceMeter) settled(e *ledger.Entry) {
	r := a.recording
	switch {
	case e.Back:
		a.backlog.End = r.end
		a.backlog.Add(e)
	case e.In >= r.origin:
		a.missing++
		if !r.covers(e.Journey.At) {
			return
		}
		k := max(e.Journey.At-r.origin-1, 0) / r.plan.Interval
		a.drops[k]++
		if e.Forward && e.Flow >= r.firstFlow {
			r.meters[e.Flow-r.firstFlow].record.Intervals[k].Drops++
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
	directions, before := r.sw.devices.directions, r.sw.edge.Now()
	for settled := false; !settled && sched.SleepUntil(ctx, time.Now().Add(settleEvery)); {
		err := r.sw.do(func() {
			settled = true
			for _, p := range directions {
				settled = p.SettleIdle(p.read, before) && settled
			}
		})
		if err != nil {
			return // Stop reports it
		}
	}
	if ctx.Err() != nil {
		_ = r.sw.do(func() { // Stop reports a failure
			for _, p := range directions {
				p.SettleNow()
			}
		})
	}
}

// collectDeviceMeters adds to the record what was learnt in hindsight.
func (r *Recording) collectDeviceMeters() {
	for i, a := range r.deviceMeters {
		r.sw.devices.directions[i].meter = nil
		link, port := &r.record.Links[a.link].Link, i%2
		if port == device.Near {
			r.record.Devices = append(r.record.Devices, DeviceRecord{
				Shortfall: a.pace.Shortfall(), Excess: a.pace.Excess(), Padding: a.pace.Padding(), Stall: a.pace.Stall(),
			})
			if r.end > r.plan.Warmup {
				link.QueueMean, link.QueueMax = units.Size(a.backlog.Area/float64(r.end-r.plan.Warmup)), a.backlog.Peak
			}
		}
		d := &r.record.Devices[i/2]
		d.Missing[port], d.Strays, d.Corrupt = a.missing, d.Strays+a.strays, d.Corrupt+a.corrupt
		for _, drops := range a.drops {
			link.Drops += drops
			if port == device.Far {
				link.Packets += drops // they never reached the link itself
			}
		}
		a.amend(link.Name, r.record.Samples, port == device.Near)
	}
}

// amend adds the drops to a link's samples and, if it has the queue, the backlog.
func (a *deviceMeter) amend(link string, samples []results.LinkSample, queues bool) {
	r, k := a.recording, 0
	for i := range samples {
		s := &samples[i]
		if s.Link != link {
			continue
		}
		s.Drops += a.drops[k]
		if queues {
			s.Queue = units.Size(a.backlog.Areas[k] / float64(min(r.plan.Interval, r.end-time.Duration(k)*r.plan.Interval)))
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
			total, err = total+lost, errors.Join(err, portErr)
		}
	}
	return total, err
}
