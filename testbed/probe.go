package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/fairbed/fairbed/internal/linux/tcpinfo"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/units"
)

// mostControl is the most that a program's control connection is taken to send.
const mostControl = 64 * units.KB

// probes is what has been read of one flow's congestion control.
type probes struct {
	mu      sync.Mutex
	samples []probeSample // one for each interval
	minRTT  time.Duration
	// connections has the last state of each, by the sender's port and the receiver's.
	connections map[[2]uint16]tcpinfo.Info
	// The totals over all connections.
	receiveLimited, sendLimited time.Duration
	// Of the probes of a connection that was under way, starved counts those that
	// found it with nothing to send, and cramped those where that was for want of room.
	probed, starved, cramped int
	// seen says that a connection was read, and over that the last probe was made.
	seen, over bool
	// wrong says how a connection differed from what was asked for.
	wrong error
}

type probeSample struct {
	rtt         time.Duration
	window      units.Size
	retransmits int64
}

// probe reads the flow's state into the interval that holds the time at.
func (f *flow) probe(at time.Duration) {
	var state sender.Probe
	var ok bool
	if prober, own := f.sender.(sender.Prober); own && !f.kind.Kernel {
		state, ok = prober.Probe()
	} else if f.kernel != nil {
		from, to := f.run.recording.Connection(f.index)
		state, ok = f.read(at, [2]uint16{from, to})
	}
	if ok {
		f.note(at, state)
	}
}

// probeLast is the probe at the flow's end, which reads all its open connections.
func (f *flow) probeLast(at time.Duration) {
	f.mu.Lock()
	open := slices.Collect(maps.Keys(f.connections))
	f.mu.Unlock()
	for _, ports := range open {
		f.read(at, ports)
	}
	f.probe(at)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.over = true
}

// opened notes one of a flow's many connections, and returns what takes its last state.
func (f *flow) opened(from, to net.Addr) (closing func()) {
	ports := [2]uint16{uint16(from.(*net.TCPAddr).Port), uint16(to.(*net.TCPAddr).Port)}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.connections[ports] = tcpinfo.Info{}
	return func() {
		at := min(time.Since(f.run.recording.Origin()), f.Stop)
		if state, ok := f.read(at, ports); ok {
			f.note(at, state)
		}
	}
}

func (f *flow) interval(at time.Duration) *probeSample {
	return &f.samples[max(at-1, 0)/f.run.traffic.Interval]
}

func (f *flow) note(at time.Duration, state sender.Probe) {
	f.mu.Lock()
	defer f.mu.Unlock()
	sample := f.interval(at)
	sample.rtt, sample.window = state.RTT, state.Window
	if state.MinRTT > 0 && (f.minRTT == 0 || state.MinRTT < f.minRTT) {
		f.minRTT = state.MinRTT
	}
}

// read asks the kernel about one of the flow's connections, and checks that it is
// what was asked for.
func (f *flow) read(at time.Duration, ports [2]uint16) (sender.Probe, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.over {
		return sender.Probe{}, false
	}
	info, err := f.kernel.Read(netip.AddrPortFrom(f.from.Addr(), ports[0]), netip.AddrPortFrom(f.to.Addr(), ports[1]))
	switch {
	case errors.Is(err, tcpinfo.ErrGone):
		return sender.Probe{}, false
	case err != nil:
		f.wrong = cmp.Or(f.wrong, fmt.Errorf("its connection could not be checked: %w", err))
		return sender.Probe{}, false
	case f.kind.CCAIsLabel:
		// A label may be a misspelt or missing algorithm, in whose place Reno would run.
		if info.Acked > mostControl && info.CCA != f.CCA {
			f.wrong = fmt.Errorf("it sent over TCP with %s, and this machine has no congestion control %q; name the one that it is to use", info.CCA, f.CCA)
		}
		return sender.Probe{}, false
	case info.CCA != f.algorithm.KernelName:
		f.wrong = fmt.Errorf("it ran %s, not %s", info.CCA, f.CCA)
	case f.ECN && !info.ECN:
		f.wrong = errors.New("it did not negotiate ECN")
	}
	f.seen = true
	last := f.connections[ports]
	if info.Acked < last.Acked || info.Retransmits < last.Retransmits { // a new connection on the same ports
		last = tcpinfo.Info{}
	}
	f.connections[ports] = info
	f.interval(at).retransmits += info.Retransmits - last.Retransmits
	f.receiveLimited += info.ReceiveLimited - last.ReceiveLimited
	f.sendLimited += info.SendLimited - last.SendLimited
	if info.Acked > units.FullFrame {
		// Nagle's algorithm holds back less than a segment, however dry the sender is.
		dry := info.Unsent < info.Segment
		f.probed++
		switch {
		case dry && info.SendBufferFull:
			f.cramped++
		case dry:
			f.starved++
		}
	}
	return sender.Probe{RTT: info.RTT, MinRTT: info.MinRTT, Window: info.Window}, true
}
