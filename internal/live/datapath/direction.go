package datapath

import (
	"errors"
	"syscall"
	"time"

	"github.com/fairbed/fairbed/internal/model"
	"github.com/fairbed/fairbed/internal/model/device"
	"github.com/fairbed/fairbed/internal/model/ledger"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/units"
)

// A deviceDirection is one way through a device. The frame that comes out is the one that travels on,
// so every change that the device made to it reaches the host.
type deviceDirection struct {
	sw          *Switch
	config      *Device
	link        *model.Link
	deviceQueue *model.DeviceQueue
	in, out     Cable
	buffer      txBuffer
	serial      uint16
	ledger.Ledger
	// read is the time up to which all that came out has been read.
	read time.Duration
	// meter is nil between recordings.
	meter *deviceMeter
}

func (s *Switch) newDeviceDirection(d *Device, link, in, out int) *deviceDirection {
	p := &deviceDirection{sw: s, config: d, link: s.model.Links[link], in: d.Ports[in], out: d.Ports[out]}
	p.deviceQueue, p.buffer.writer = p.link.Open(), p.in.Socket.NewWriter()
	p.Settled = func(e *ledger.Entry) {
		if p.meter != nil {
			p.meter.settled(e)
		}
	}
	return p
}

func (p *deviceDirection) rateChanged(rate units.Rate) {
	p.config.OnRate(rate)
	if p.meter != nil {
		p.meter.pace.SetRate(p.sw.model.Now(), rate)
	}
}

// handOver sends the device the segments that have reached it.
func (p *deviceDirection) handOver() {
	s := p.sw
	for taken := &p.deviceQueue.Taken; taken.Len() > 0; {
		var batch packet.List
		now := s.edge.Now()
		for taken.Len() > 0 && batch.Len() < BatchSize {
			segment := taken.Pop()
			batch.Push(segment)
			p.queue(segment, now)
		}
		p.buffer.flush()
		for batch.Len() > 0 {
			s.model.Pool.Free(batch.Pop())
		}
	}
}

func (p *deviceDirection) queue(segment *packet.Segment, now time.Duration) {
	f := segment.Frame()
	out := p.buffer.add(segment, &p.sw.config.Ports[f.Route.Port])
	out.Interface = p.in.Interface
	p.serial++
	out.Number(p.serial)
	out.Finish()
	note := ledger.Note{
		Flow: f.Flow, Forward: f.Forward, Marked: segment.Marked(), Rewritten: segment.Rewritten(),
		Route: f.Route, Journey: *segment.Journey(),
	}
	if f.IsTCP() {
		note.Window = segment.Window()
	}
	p.Enter(segment.Identity(out.Wire), ledger.Entry{Note: note, Size: segment.Size(), In: now})
	if r := p.sw.recording; r != nil && r.covers(note.Journey.At) {
		r.lateness.Add(now - note.Journey.At)
	}
}

// takeBack returns to the model all that came out before now.
func (p *deviceDirection) takeBack(now time.Duration) error {
	for more := true; more; {
		var frames []RxFrame
		var err error
		// An interface that went down says so once, and what it lost is missed.
		if frames, more, err = p.out.Socket.Read(); err != nil && !errors.Is(err, syscall.ENETDOWN) {
			return err
		}
		for i := range frames {
			if in := &frames[i]; in.Interface == p.out.Interface {
				p.take(in)
				more = more && in.At < now
			}
		}
	}
	p.read = now
	p.Settle(now)
	return nil
}

func (p *deviceDirection) take(in *RxFrame) {
	pool := &p.sw.model.Pool
	f := pool.Frame(packet.Unpadded(in.Data))
	_, from := p.sw.byAddr[f.Key.Src]
	if _, to := p.sw.byAddr[f.Key.Dst]; !from || !to {
		pool.Discard(f)
		return
	}
	f.Partial = in.Partial
	intact := f.Intact()
	// A network card may have merged some frames.
	var segments packet.List
	pool.Split(f, in.MSS, &segments)
	for segments.Len() > 0 {
		segment := segments.Pop()
		var headers [packet.MaxHeaders]byte
		e := p.Leave(segment.Identity(segment.Wire(headers[:])), in.At)
		if p.meter != nil {
			p.meter.left(e, intact)
		}
		if e == nil || !intact {
			pool.Free(segment)
			continue
		}
		f.Flow, f.Forward, f.Route, *segment.Journey() = e.Flow, e.Forward, e.Route, e.Journey
		if f.IsTCP() && (e.Rewritten || segment.Window() != e.Window) {
			segment.SetWindow(segment.Window())
		}
		since := e.In
		if p.out == p.config.Ports[device.Near] {
			since = e.Out // on the way back there is no queue to wait in
		}
		p.deviceQueue.Return(segment, since, e.Out, segment.Marked() && !e.Marked)
	}
}
