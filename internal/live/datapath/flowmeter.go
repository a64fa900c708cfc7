package datapath

import (
	"sync/atomic"
	"time"

	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/units"
)

// bulkPayload is the smallest payload that counts as a program's data, and not as a control message.
const bulkPayload = 1000

// A flowMeter measures one flow at the edge, in the same way for every sender. TCP's
// payload counts when the receiver acknowledges it, so that each byte counts once
// and in order; UDP's counts when it is delivered.
type flowMeter struct {
	Flow
	id       int32
	from, to [4]byte
	record   FlowRecord
	// connections is keyed by each connection's other port, since Flow.Port is at one end of them all.
	connections map[uint16]*connection
	// dataPorts has the sender's and the receiver's port in the connection that last
	// carried data.
	dataPorts atomic.Uint32
	sampled   model.FlowCounts
	// open is the flow's latest frame, if that is not yet sent. Further segments may be merged into it.
	open *mergedFrame
}

type connection struct {
	acked  uint32 // the receiver's highest acknowledgement
	fin    uint32 // the acknowledgement that would cover the sender's FIN
	hasFIN bool
}

// entered finds the flow of a frame that is about to enter the model, notes it in the frame,
// and measures the frame.
func (r *Recording) entered(f *packet.Frame, key packet.Key, mss int) {
	m, otherPort := r.byPort[key.DstPort], key.SrcPort
	if m == nil {
		m, otherPort = r.byPort[key.SrcPort], key.DstPort
	}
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
		if outstanding := m.sent(f, key, otherPort, at); mss > 0 {
			f.Merge = maxMergeFor(outstanding / mss)
		}
	case key.Src == m.to && key.Dst == m.from:
		f.Flow = m.id
		if f.IsTCP() {
			r.count(m, at, m.acknowledged(f, otherPort))
		}
	}
}

// sent returns how much of a TCP frame's connection, up to its end, the receiver has yet
// to acknowledge. That falls short of the sender's window by the ACKs on their way.
func (m *flowMeter) sent(f *packet.Frame, key packet.Key, otherPort uint16, at time.Duration) (outstanding int) {
	payload := f.Payload()
	if at <= m.Stop {
		m.record.Offered += units.Size(payload)
	}
	bulk := payload >= bulkPayload
	if bulk && m.record.FirstData == 0 {
		m.record.FirstData = at
	}
	if !f.IsTCP() {
		return 0
	}
	if ports := uint32(key.SrcPort)<<16 | uint32(key.DstPort); (bulk || m.record.FirstData == 0) && m.dataPorts.Load() != ports {
		m.dataPorts.Store(ports)
	}
	c, end := m.connections[otherPort], f.Seq()+uint32(payload)
	if f.Flags()&packet.SYN != 0 {
		m.connections[otherPort] = &connection{acked: f.Seq() + 1}
	} else if c != nil {
		if f.Flags()&packet.FIN != 0 {
			c.fin, c.hasFIN = end+1, true
		}
		return max(int(int32(end-c.acked)), 0)
	}
	return 0
}

// acknowledged returns how much more payload a frame from the receiver acknowledges.
func (m *flowMeter) acknowledged(f *packet.Frame, otherPort uint16) units.Size {
	c := m.connections[otherPort]
	if c == nil || f.Flags()&(packet.ACK|packet.RST) != packet.ACK {
		return 0
	}
	advance := int32(f.Ack() - c.acked)
	if advance <= 0 {
		return 0
	}
	c.acked = f.Ack()
	if c.hasFIN && c.acked == c.fin {
		advance--
		delete(m.connections, otherPort)
	}
	return units.Size(advance)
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
	var a Arrivals
	for s := range merged.segments.All {
		j := s.Journey()
		if at := j.At - r.origin; at >= 0 && at <= r.end {
			r.lateness.Add(merged.delivered - j.At)
		}
		a.Packets++
		a.Waited += j.Waited
	}
	if m == nil {
		return
	}
	if !f.Forward {
		m.record.Rewritten = m.record.Rewritten || merged.whole.Rewritten()
		return
	}
	if !f.IsTCP() {
		a.Payload = units.Size(merged.whole.Payload())
	}
	r.add(m, merged.whole.Journey().At-r.origin, a)
	m.record.Segments += a.Packets
	m.record.Frames++
	r.record.MostMerged = max(r.record.MostMerged, merged.segments.Len())
}

func (r *Recording) count(m *flowMeter, at time.Duration, payload units.Size) {
	if payload > 0 {
		r.add(m, at, Arrivals{Payload: payload})
	}
}

// add counts what reached a flow's receiver at a time, if the flow was active then.
func (r *Recording) add(m *flowMeter, at time.Duration, a Arrivals) {
	if at <= m.Start || at > min(m.Stop, r.end) {
		return
	}
	m.record.Intervals[(at-1)/r.plan.Interval].Add(a)
	if at > r.plan.Warmup {
		m.record.Measured.Add(a)
	}
}
