package datapath

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/units"
)

// bulkPayload is the smallest payload that counts as a program's data, and not as a control message.
const bulkPayload = 1000

// A flowMeter measures one flow at the edge, in the same way for every sender. Each byte of
// TCP's payload counts when it first arrives. A datagram counts when all its fragments have.
type flowMeter struct {
	Flow
	index    int // in the plan
	id       int32
	from, to [4]byte
	record   FlowRecord
	// connections is keyed by each connection's other port, since Flow.Port is at one end of them all.
	connections map[uint16]*connection
	// latest is the connection that was last looked up. Most flows have no other, so this saves a search for each segment.
	latest *connection
	// datagrams has the fragmented datagrams of which a part has arrived, by their identification.
	datagrams map[uint16]partialDatagram
	// dataPorts has the sender's and the receiver's port in the connection that last
	// carried data.
	dataPorts atomic.Uint32
	sampled   model.FlowCounts
	// open is the flow's latest frame, if that is not yet sent. Further segments may be merged into it.
	open *mergedFrame
}

// A partialDatagram counts the bytes after the IP header that have arrived, and the payload among them.
// Its length is zero until the last fragment has come.
type partialDatagram struct{ arrived, payload, length int }

func (m *flowMeter) otherPort(key packet.Key) uint16 {
	if key.DstPort == m.Port {
		return key.SrcPort
	}
	return key.DstPort
}

// entered finds the flow of a frame that is about to enter the model, notes it in the frame, gives the frame
// the flow's code points, and measures the frame. A later fragment comes with its datagram's key.
func (r *Recording) entered(f *packet.Frame, key packet.Key, mss int) {
	m := cmp.Or(r.byPort[key.DstPort], r.byPort[key.SrcPort])
	if m == nil || m.Protocol != 0 && m.Protocol != key.Protocol {
		return
	}
	at := r.model.Now() - r.origin
	switch {
	case key.Src == m.from && key.Dst == m.to:
		f.Flow, f.Forward = m.id, true
		if m.ZeroPayload && f.IsTCP() {
			f.RestorePayload()
		}
		m.sent(f, at, mss)
	case key.Src == m.to && key.Dst == m.from:
		f.Flow = m.id
		m.record.OfferedBack += units.Size(f.Payload())
	default:
		return
	}
	if m.DSCP != nil {
		f.SetDSCP(uint8(*m.DSCP))
	}
	if m.ECT1 {
		f.UseECT1()
	}
	m.record.FirstSent = cmp.Or(m.record.FirstSent, at)
	if m.Echoes && at < min(m.Stop, r.end) {
		m.echoEntered(f, at)
	}
	if !f.IsTCP() {
		return
	}
	c := m.connectionOf(f, at)
	if c == nil {
		return
	}
	if f.Forward && at < min(m.Stop, r.end) {
		m.record.Intervals[at/r.plan.Interval].Resent += c.repeats(f, mss)
	}
	outstanding := c.entered(f, at)
	if f.Forward && mss > 0 && !m.NoSACK {
		f.Merge = maxMergeFor(outstanding / mss)
	}
}

// sent measures a frame from the flow's sender.
func (m *flowMeter) sent(f *packet.Frame, at time.Duration, mss int) {
	payload := f.Payload()
	if at <= m.Stop {
		m.record.Offered += units.Size(payload)
		m.record.Framed += units.Size(f.SizeOnWire(mss))
		m.record.LastSent = at
	}
	bulk := payload >= bulkPayload
	if bulk && m.record.FirstData == 0 {
		m.record.FirstData = at
	}
	if part, ok := f.Fragment(); ok && part.Offset == 0 {
		delete(m.datagrams, part.ID) // what is there is left from an earlier datagram
	}
	ports := uint32(f.Key.SrcPort)<<16 | uint32(f.Key.DstPort)
	if ports != 0 && (bulk || m.record.FirstData == 0) && m.dataPorts.Load() != ports {
		m.dataPorts.Store(ports)
	}
}

// meterOf returns the meter of a frame's flow, or nil.
func (r *Recording) meterOf(f *packet.Frame) *flowMeter {
	if r == nil || f.Flow < r.firstFlow {
		return nil
	}
	return &r.meters[f.Flow-r.firstFlow]
}

// delivered measures a frame that has been handed to its host. Each segment is late from
// its own time, so waiting to be merged counts.
func (r *Recording) delivered(merged *mergedFrame) {
	f := merged.whole.Frame()
	m := r.meterOf(f)
	for s := range merged.segments.All {
		j := s.Journey()
		if r.covers(j.At) {
			r.lateness.Add(merged.delivered - j.At)
		}
		if m != nil {
			r.arrived(m, s)
		} else if r.measures(j.At - r.origin) {
			r.countOther(f.Route, s.Size())
		}
	}
	switch {
	case m == nil:
	case f.Forward:
		m.record.Segments += int64(merged.segments.Len())
		m.record.Frames++
		r.record.MostMerged = max(r.record.MostMerged, merged.segments.Len())
		if r.sw.maxMerge > 1 {
			r.record.Mergeable += int64(merged.segments.Len())
		}
	default:
		m.record.Rewritten = m.record.Rewritten || merged.whole.Rewritten()
	}
}

// measures reports whether a time of the run is between the end of the warm-up and the end of the run.
func (r *Recording) measures(at time.Duration) bool { return at > r.plan.Warmup && at <= r.end }

// countOther counts bytes that belong to no flow for each link that they crossed.
func (r *Recording) countOther(route *packet.Route, size int) {
	for _, link := range route.Links {
		if link < len(r.links) { // and not a device's way back
			r.links[link].other += units.Size(size)
		}
	}
}

// arrived counts a flow's segment that reached either of its hosts, if the flow was active then.
func (r *Recording) arrived(m *flowMeter, s *packet.Segment) {
	f, j := s.Frame(), s.Journey()
	at := j.At - r.origin
	if at <= m.Start || at > min(m.Stop, r.end) {
		return
	}
	if m.Echoes {
		m.echoArrived(f, at)
	}
	payload := r.newPayload(m, s, at)
	if !f.Forward {
		m.record.LastReply = at
		if r.measures(at) {
			m.record.MeasuredBack.Add(Arrivals{Size: units.Size(s.Size()), Packets: 1})
		}
		return
	}
	a := Arrivals{Payload: payload, Size: units.Size(s.Size()), Packets: 1, Waited: j.Waited}
	m.record.Intervals[(at-1)/r.plan.Interval].Add(a)
	if r.measures(at) {
		m.record.Measured.Add(a)
	}
	m.record.LastArrival = at
}

// newPayload returns how much an arriving segment adds to what the flow's receiver has.
func (r *Recording) newPayload(m *flowMeter, s *packet.Segment, at time.Duration) units.Size {
	f := s.Frame()
	if f.IsTCP() {
		c := m.find(m.otherPort(f.Key))
		if c == nil {
			return 0
		}
		fresh := c.arrived(s, at)
		m.noteTransfers(c, at)
		return units.Size(fresh)
	}
	part, fragmented := f.Fragment()
	if !fragmented || !f.Forward {
		return units.Size(s.Payload())
	}
	d := m.datagrams[part.ID]
	d.arrived, d.payload = d.arrived+part.Length, d.payload+s.Payload()
	if part.Last {
		d.length = part.Offset + part.Length
	}
	if d.arrived != d.length {
		m.datagrams[part.ID] = d
		return 0
	}
	delete(m.datagrams, part.ID)
	r.record.Reassembled++
	return units.Size(d.payload)
}
