package datapath

import (
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/units"
)

// A Device takes over the queue and the rate of a link. See package device.
type Device struct {
	Link int
	device.Fit
	// Ports are cabled to its near and its far port. The sockets stay the caller's.
	Ports [2]Cable
	// Feeders are the links that end where frames enter the device. FromHost says that such a place is a host.
	Feeders  []int
	FromHost bool
	// OnRate is called with the link's rate after each change, and must not block.
	OnRate func(units.Rate)
}

// A Cable is a socket on one interface.
type Cable struct {
	Socket    Socket
	Interface int
}

// devices is the extra state of a switch that has devices.
type devices struct {
	// directions come in pairs: for each device, from near to far and back.
	directions []*deviceDirection
	feeders    []*model.Link
	fromHost   bool
	lastSent   time.Duration
}

// returnLinks returns a link for each device's way back. It takes no time, and comes before
// the reverse of the device's link in every route.
func (c *Config) returnLinks() (specs []model.Spec) {
	const instant = 1e6 * units.Gbps
	for i := range c.Devices {
		specs = append(specs, model.Spec{Link: switches.Link{Rate: instant, Queue: fifo.Config{}}, Reverse: len(c.Links) + i})
	}
	return specs
}

// openDevices gives each device its link's queue and rate, and adds its way back to the routes.
func (s *Switch) openDevices() {
	c := &s.config
	if len(c.Devices) == 0 {
		return
	}
	s.devices = new(devices)
	before := map[int]int{} // by link, the return link that comes before it
	for i := range c.Devices {
		d, back := &c.Devices[i], len(c.Links)+i
		if !d.OneWay {
			before[d.Link^1] = back
		}
		forward := s.newDeviceDirection(d, d.Link, device.Near, device.Far)
		link := c.Links[d.Link]
		slowest := link.Link.Rate
		for _, change := range link.Link.Changes {
			if change.Rate != 0 {
				slowest = min(slowest, change.Rate)
			}
		}
		forward.Drain, forward.Frame = slowest.Time(link.View.Buffer), slowest.Time(units.FullFrame)
		forward.link.OnRate = forward.rateChanged
		s.devices.directions = append(s.devices.directions, forward, s.newDeviceDirection(d, back, device.Far, device.Near))
		for _, feeder := range d.Feeders {
			s.devices.feeders = append(s.devices.feeders, s.model.Links[feeder])
		}
		s.devices.fromHost = s.devices.fromHost || d.FromHost
		if slices.ContainsFunc(c.Devices, func(other Device) bool { return other.Link == d.Link^1 }) {
			s.devices.feeders = append(s.devices.feeders, s.model.Links[back])
		}
	}
	route := c.Route
	c.Route = func(from, to int, label uint64) (links []int) {
		for _, link := range route(from, to, label) {
			if back, ok := before[link]; ok {
				links = append(links, back)
			}
			links = append(links, link)
		}
		return links
	}
}

// receiveAll returns to the model the frames that the devices, if there are any, sent before now.
func (d *devices) receiveAll(now time.Duration) error {
	if d == nil {
		return nil
	}
	for _, dir := range d.directions {
		if err := dir.receiveAll(now); err != nil {
			return err
		}
	}
	return nil
}

// sendAll sends the devices, if there are any, the segments that have reached them.
func (d *devices) sendAll(now time.Duration) {
	if d == nil {
		return
	}
	for _, dir := range d.directions {
		if dir.deviceQueue.Taken.Len() > 0 {
			d.lastSent = now
		}
		dir.sendAll()
	}
}

// completeSending returns when the devices, if there are any, have been sent all their frames.
func (d *devices) completeSending() {
	if d == nil {
		return
	}
	for _, dir := range d.directions {
		dir.sw.completeOutbox(&dir.outbox)
	}
}

// sleepWithDevices is sleep for a switch that must also hand frames to devices on time.
func (s *Switch) sleepWithDevices(read time.Duration) time.Duration {
	d := s.devices
	next, lead := s.model.NextArrival(d.feeders)
	lead = min(lead, s.model.Lookahead())
	if d.fromHost {
		lead = 0
	}
	// Hosts and devices share one gap, or the two would wake the thread in turn.
	due := min(max(min(s.model.NextExit(), next), max(s.lastDelivery, d.lastSent)+s.gap), read+idleSleep)
	if s.recording != nil {
		due = min(due, read+heartbeat)
	}
	busy := s.model.Inside() > 0 && lead >= s.gap
	if busy {
		due = min(due, read+min(lead, readGap))
	}
	s.edge.Wait(due, !busy)
	return due
}

// A Crossing is a flow whose data has reached a link.
type Crossing struct {
	Name string
	Key  queue.FlowKey
}

// Crossings returns the active flows that have crossed a link.
func (s *Switch) Crossings(link int) (flows []Crossing, err error) {
	err = s.do(func() {
		for name, key := range s.model.Links[link].Flows {
			flows = append(flows, Crossing{name, key})
		}
	})
	return flows, err
}
