package testbed

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/linux/tcpinfo"
	"github.com/fairbed/fairbed/internal/live/sender"
	"github.com/fairbed/fairbed/testbed/internal/judge"
	"github.com/fairbed/fairbed/units"
)

// maxControlBytes is the most that a program's control connection is assumed to send.
const maxControlBytes = 64 * units.KB

// probe reads the flow's state into the interval that holds the time at.
func (f *flow) probe(at time.Duration) {
	var state sender.Probe
	var ok bool
	if prober, isProber := f.sender.(sender.Prober); isProber && !f.Kind.Kernel {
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
	f.probedLast = true
}

// opened notes one of a flow's many connections, and returns the function that reads its last state.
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

func (f *flow) interval(at time.Duration) *judge.Sample {
	return &f.Samples[max(at-1, 0)/f.run.traffic.Interval]
}

func (f *flow) note(at time.Duration, state sender.Probe) {
	f.mu.Lock()
	defer f.mu.Unlock()
	sample := f.interval(at)
	sample.RTT, sample.Window = state.RTT, state.Window
	if state.MinRTT > 0 && (f.MinRTT == 0 || state.MinRTT < f.MinRTT) {
		f.MinRTT = state.MinRTT
	}
}

// read asks the kernel about one of the flow's connections, and checks that it is
// what was asked for.
func (f *flow) read(at time.Duration, ports [2]uint16) (sender.Probe, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.probedLast {
		return sender.Probe{}, false
	}
	info, err := f.kernel.Read(netip.AddrPortFrom(f.from.Addr(), ports[0]), netip.AddrPortFrom(f.to.Addr(), ports[1]))
	switch {
	case errors.Is(err, tcpinfo.ErrGone):
		return sender.Probe{}, false
	case err != nil:
		f.Mismatch = cmp.Or(f.Mismatch, fmt.Errorf("its connection could not be checked: %w", err))
		return sender.Probe{}, false
	case f.Kind.CCAIsLabel:
		// A label may be a misspelt or missing algorithm, in whose place Reno would run.
		if info.Acked > maxControlBytes && info.CCA != f.CCA {
			f.Mismatch = fmt.Errorf("it sent over TCP with %s, and this machine has no congestion control %q; name the one that it is to use", info.CCA, f.CCA)
		}
		return sender.Probe{}, false
	case info.CCA != f.algorithm.KernelName:
		f.Mismatch = fmt.Errorf("it ran %s, not %s", info.CCA, f.CCA)
	case f.ECN && !info.ECN:
		f.Mismatch = errors.New("it did not negotiate ECN")
	}
	f.Seen = true
	last := f.connections[ports]
	if info.Acked < last.Acked || info.Retransmits < last.Retransmits { // a new connection on the same ports
		last = tcpinfo.Info{}
	}
	f.connections[ports] = info
	f.interval(at).Retransmits += info.Retransmits - last.Retransmits
	f.ReceiveLimited += max(info.ReceiveLimited, f.handshakeWait) - max(last.ReceiveLimited, f.handshakeWait)
	f.SendLimited += info.SendLimited - last.SendLimited
	if info.Acked > units.FullFrame {
		// Nagle's algorithm holds back less than a segment, however little the sender has.
		empty := info.Unsent < info.Segment
		f.Probes++
		switch {
		case empty && info.SendBufferFull:
			f.BufferFull++
		case empty:
			f.AppLimited++
		}
	}
	return sender.Probe{RTT: info.RTT, MinRTT: info.MinRTT, Window: info.Window}, true
}
