// Package edgetest is a [datapath.Edge] in memory, for tests that need no kernel and no privilege.
//
// A test schedules arrivals and stalls, lets the switch run to some time with [Edge.RunUntil], and
// looks at what was sent. The clock moves only while the switch sleeps, or writes if that is
// made slow, so the outcome doesn't depend on the machine.
package edgetest

import (
	"encoding/binary"
	"slices"
	"sort"
	"sync"
	"time"

	"github.com/fairbed/fairbed/internal/live/datapath"
	"github.com/fairbed/fairbed/internal/model/packet"
)

// An Edge is the hosts' socket and the clock. It is safe for concurrent use.
type Edge struct {
	Socket
	// WriteTime is how long each Write takes. Set it before the switch starts.
	WriteTime time.Duration

	mu      sync.Mutex
	changed sync.Cond
	sockets []*Socket
	stalls  []stall
	// The clock stops at horizon. The switch is parked when it can't go on until the horizon is moved.
	now, horizon  time.Duration
	woken, parked bool
	waits         int
	// The range of ports whose payload is left out.
	firstPort, lastPort uint16
}

type stall struct{ from, to time.Duration }

// New returns an edge at time zero.
func New() *Edge {
	e := new(Edge)
	e.edge, e.changed.L, e.sockets = e, &e.mu, []*Socket{&e.Socket}
	return e
}

// NewDevice returns the sockets of a two-port device. A frame that is written to the near socket arrives
// at the far socket after the delay that pass returns, unless pass drops it. The way back takes no time.
func (e *Edge) NewDevice(pass func(frame []byte) (delay time.Duration, drop bool)) (near, far *Socket) {
	near, far = &Socket{edge: e, pass: pass}, &Socket{edge: e}
	near.peer, far.peer = far, near
	e.sockets = append(e.sockets, near, far)
	return near, far
}

// Stall keeps the switch's thread from waking between two times, as a busy machine would.
func (e *Edge) Stall(from, to time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.stalls = append(e.stalls, stall{from, to})
}

// RunUntil lets the clock run to t, and returns when the switch has done all its work up to then.
func (e *Edge) RunUntil(t time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.horizon, e.parked = t, false
	e.changed.Broadcast()
	for !e.parked {
		e.changed.Wait()
	}
}

// Epoch implements [datapath.Edge].
func (*Edge) Epoch() time.Time { return time.Unix(0, 0) }

// Now implements [datapath.Edge].
func (e *Edge) Now() time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.now
}

// Wait implements [datapath.Edge].
func (e *Edge) Wait(until time.Duration, forFrames bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.waits++
	for !e.woken {
		wake := e.wakeTime(until, forFrames)
		e.now = max(e.now, min(wake, e.horizon))
		if wake <= e.now {
			return
		}
		e.parked = true
		e.changed.Broadcast()
		e.changed.Wait()
	}
	e.woken = false
}

// Waits returns how often the switch has slept.
func (e *Edge) Waits() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.waits
}

func (e *Edge) wakeTime(until time.Duration, forFrames bool) time.Duration {
	for _, s := range e.sockets {
		if forFrames && len(s.arrivals) > 0 {
			until = min(until, s.arrivals[0].At)
		}
	}
	for _, s := range e.stalls {
		if s.from <= until && until < s.to {
			until = s.to
		}
	}
	return until
}

// Wake implements [datapath.Edge].
func (e *Edge) Wake() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.woken = true
	e.changed.Broadcast()
}

// CaptureHeadersOnly implements [datapath.Edge].
func (e *Edge) CaptureHeadersOnly(first, last uint16) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.firstPort, e.lastPort = first, last
	return nil
}

// captured returns as much of an IPv4 frame with no options as a reader is given.
func (e *Edge) captured(frame []byte) []byte {
	const ip, tcp, headers = packet.EthernetHeader, packet.EthernetHeader + 20, packet.EthernetHeader + 20 + 60
	if e.firstPort == 0 || len(frame) <= headers || frame[ip+9] != packet.TCP {
		return frame
	}
	port := binary.BigEndian.Uint16(frame[tcp:])
	if port != binary.BigEndian.Uint16(frame[tcp+2:]) || port < e.firstPort || port > e.lastPort {
		return frame
	}
	return frame[:headers]
}

// Close implements [datapath.Edge].
func (*Edge) Close() error { return nil }

// A Socket has the frames that are to arrive, and the frames that were sent.
type Socket struct {
	edge     *Edge
	arrivals []datapath.RxFrame // in order of time
	sent     []Sent
	lost     int64
	// A device's socket has the device's other socket as its peer.
	peer *Socket
	pass func(frame []byte) (delay time.Duration, drop bool)
}

// Sent is a frame that the switch wrote.
type Sent struct {
	// At is when it reached its host: when it was written, or the frame's own time if that is later.
	At        time.Duration
	Interface int
	Data      []byte
	MSS       int
}

// Arrive makes a frame arrive at its time, which may be in the future.
func (s *Socket) Arrive(f datapath.RxFrame) {
	s.edge.mu.Lock()
	defer s.edge.mu.Unlock()
	s.arrive(f)
}

func (s *Socket) arrive(f datapath.RxFrame) {
	i := sort.Search(len(s.arrivals), func(i int) bool { return s.arrivals[i].At > f.At })
	s.arrivals = slices.Insert(s.arrivals, i, f)
}

// Lose counts frames as lost, as a full socket buffer would.
func (s *Socket) Lose(frames int64) {
	s.edge.mu.Lock()
	defer s.edge.mu.Unlock()
	s.lost += frames
}

// Sent returns all frames that were written so far, in order.
func (s *Socket) Sent() []Sent {
	s.edge.mu.Lock()
	defer s.edge.mu.Unlock()
	return slices.Clone(s.sent)
}

// Read implements [datapath.Socket].
func (s *Socket) Read() (frames []datapath.RxFrame, more bool, err error) {
	s.edge.mu.Lock()
	defer s.edge.mu.Unlock()
	for len(s.arrivals) > 0 && s.arrivals[0].At <= s.edge.now && len(frames) < datapath.BatchSize {
		f := s.arrivals[0]
		if s.peer == nil {
			f.Data = s.edge.captured(f.Data)
		}
		frames, s.arrivals = append(frames, f), s.arrivals[1:]
	}
	return frames, len(frames) == datapath.BatchSize, nil
}

// NewWriter implements [datapath.Socket].
func (s *Socket) NewWriter() datapath.Writer { return s }

// Write implements [datapath.Writer].
func (s *Socket) Write(frames []datapath.TxFrame) {
	s.edge.mu.Lock()
	defer s.edge.mu.Unlock()
	s.edge.now += s.edge.WriteTime
	for _, f := range frames {
		f.Finish()
		data := slices.Concat(f.Headers, f.Payload)
		s.sent = append(s.sent, Sent{At: max(s.edge.now, f.At), Interface: f.Interface, Data: data, MSS: f.MSS})
		delay, drop := time.Duration(0), s.peer == nil
		if s.pass != nil {
			delay, drop = s.pass(data)
		}
		if !drop {
			s.peer.arrive(datapath.RxFrame{Data: data, Interface: f.Interface, At: s.edge.now + delay})
		}
	}
}

// Lost implements [datapath.Socket].
func (s *Socket) Lost() (int64, error) {
	s.edge.mu.Lock()
	defer s.edge.mu.Unlock()
	return s.lost, nil
}
