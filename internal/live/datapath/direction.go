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

// A deviceDirection is one direction through a device. The frame that comes out is the frame that travels on,
// so every change that the device made to it reaches the host.
type deviceDirection struct {
	sw          *Switch
	config      *Device
	link        *model.Link
	deviceQueue *model.DeviceQueue
	in, out     Cable
	outbox      outbox
	serial      uint16
	ledger.Ledger
	// read is the time up to which the device's output has been read.
	read time.Duration
	// meter is nil between recordings.
	meter *deviceMeter
}

func (s *Switch) newDeviceDirection(d *Device, link, in, out int) *deviceDirection {
	dir := &deviceDirection{sw: s, config: d, link: s.model.Links[link], in: d.Ports[in], out: d.Ports[out]}
	dir.deviceQueue = dir.link.Open()
	writer := dir.in.Socket.NewWriter()
	for i := range dir.outbox.batches {
		dir.outbox.batches[i].writer = writer
	}
	dir.Settled = func(e *ledger.Entry) {
		if dir.meter != nil {
			dir.meter.settled(e)
		}
	}
	return dir
}

func (dir *deviceDirection) rateChanged(rate units.Rate) {
	dir.config.OnRate(rate)
	if dir.meter != nil {
		dir.meter.pace.SetRate(dir.sw.model.Now(), rate)
	}
}

// sendAll sends the device the segments that have reached it. Under a heavy load a worker does
// that, and may still be sending when sendAll returns.
func (dir *deviceDirection) sendAll() {
	s, box, taken := dir.sw, &dir.outbox, &dir.deviceQueue.Taken
	frames := taken.Len()
	for taken.Len() > 0 {
		if box.filled.Load()-box.freed == outboxBatches {
			s.completeOutbox(box)
		}
		batch, now := box.batch(box.filled.Load()), s.edge.Now()
		for taken.Len() > 0 && batch.segments.Len() < BatchSize {
			dir.addToBatch(batch, taken.Pop(), now)
		}
		box.filled.Add(1)
	}
	s.dispatchOutbox(box, frames)
	s.freeSent(box)
}

func (dir *deviceDirection) addToBatch(batch *deviceBatch, segment *packet.Segment, now time.Duration) {
	f := segment.Frame()
	batch.segments.Push(segment)
	out := batch.add(segment, &dir.sw.config.Ports[f.Route.Port])
	out.Interface = dir.in.Interface
	dir.serial++
	out.Number(dir.serial)
	out.Finish()
	note := ledger.Note{
		Flow: f.Flow, Forward: f.Forward, Marked: segment.Marked(), Rewritten: segment.Rewritten(),
		Route: f.Route, Journey: *segment.Journey(), Digest: segment.Digest(),
	}
	if f.IsTCP() {
		note.Window = segment.Window()
	}
	dir.Enter(segment.Identity(out.Wire), ledger.Entry{Note: note, Size: segment.Size(), In: now})
}

// receiveAll returns to the model all frames that left the device before now.
func (dir *deviceDirection) receiveAll(now time.Duration) error {
	for more := true; more; {
		frames, waiting, err := dir.out.Socket.Read()
		// An interface that went down reports ENETDOWN once. The frames that it lost count as missing.
		if err != nil && !errors.Is(err, syscall.ENETDOWN) {
			return err
		}
		more = waiting
		dir.sw.framesRead += len(frames)
		for i := range frames {
			if in := &frames[i]; in.Interface == dir.out.Interface {
				dir.receive(in)
				more = more && in.At <= now
			}
		}
	}
	dir.read = now
	dir.Settle(now)
	return nil
}

func (dir *deviceDirection) receive(in *RxFrame) {
	pool := &dir.sw.model.Pool
	f := pool.Frame(packet.Unpadded(in.Data))
	_, from := dir.sw.byAddr[f.Key.Src]
	if _, to := dir.sw.byAddr[f.Key.Dst]; !from || !to {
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
		e := dir.Leave(segment.Identity(segment.Wire(headers[:])), in.At)
		if dir.meter != nil {
			dir.meter.left(e, intact, segment.Digest())
		}
		if e == nil || !intact {
			pool.Free(segment)
			continue
		}
		f.Flow, f.Forward, f.Route = e.Flow, e.Forward, e.Route
		*segment.Journey() = e.Journey
		if f.IsTCP() && (e.Rewritten || segment.Window() != e.Window) {
			segment.SetWindow(segment.Window())
		}
		since := e.In
		if dir.out == dir.config.Ports[device.Near] {
			since = e.Out // on the way back there is no queue to wait in
		}
		dir.deviceQueue.Return(segment, since, e.Out, segment.Marked() && !e.Marked)
	}
}
