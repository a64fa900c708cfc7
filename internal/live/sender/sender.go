// Package sender makes the traffic of flows. A sender only sends: goodput, loss
// and delay are measured by the switch, and a TCP connection's state is read from
// the kernel, in the same way for all of them.
package sender

import (
	"context"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/internal/linux/node"
	"github.com/fairbed/fairbed/internal/linux/tcpcc"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

// The payload of a full frame.
const (
	tcpPayload units.Size = 1448 // with timestamps
	udpPayload units.Size = 1472
)

// A Sender is both ends of one flow. It may also be a [Prober].
type Sender interface {
	// Listen makes ready all that can be before the run starts.
	Listen(ctx context.Context) error
	// Send is called at the flow's start, and ctx ends at its stop. It returns nil
	// then, or earlier if the flow has sent all that it was to. An error fails the
	// flow. The run's times count from origin.
	Send(ctx context.Context, origin time.Time) error
	// Close ends and frees everything promptly. It is called once, after Send has
	// returned or in its place, even if Listen failed.
	Close() Outcome
}

// A Prober is a sender with a congestion control of its own.
type Prober interface {
	// Probe returns its state, or false if it has none yet. It is called from
	// another goroutine than Send.
	Probe() (Probe, bool)
}

// A Probe is a congestion control's state. What it lacks is zero.
type Probe struct {
	RTT, MinRTT time.Duration
	Window      units.Size
}

// An Outcome is what only the sender knows of its flow.
type Outcome struct {
	// Err fails the flow.
	Err error
	// Active lists in order the times at which the flow had something to send. Nil
	// means from its start to its stop.
	Active    []Period
	Transfers []results.Transfer
	// Demand, if not nil, is the payload that a workload with pauses came to offer
	// after the warm-up.
	Demand *units.Rate
	// Lag is the most that the sender was behind its own schedule.
	Lag time.Duration
	// Missed is the total of such time that it never made up for.
	Missed time.Duration
	// RTT is the mean that an outside program reported for the whole flow.
	RTT time.Duration
	// Reported is the payload that an outside program said its receiver got, and
	// Programs has such programs' versions by name.
	Reported units.Size
	Programs map[string]string
}

// A Period is a stretch of a run.
type Period struct{ From, To time.Duration }

// Env is what a sender is given.
type Env struct {
	// Flow has its defaults resolved, and is one flow.
	Flow     hosts.Flow
	From, To *node.Node
	// Port is the flow's alone. Traffic between the two hosts that has it at either
	// end is the flow's, and its data is what goes from From to To. Each such TCP
	// connection gets the flow's congestion control and ECN without asking.
	Port uint16
	Rand *rand.Rand
	// Warmup is the start of the run that averages leave out.
	Warmup time.Duration
	// Files is the start of the path of each file that the sender keeps, or empty
	// if none is to be kept.
	Files string
	// A flow of many TCP connections calls Opened with the sender's and the receiver's
	// end of each, and the function that it returns just before it closes that one, so
	// that the last state of each is counted.
	Opened func(from, to net.Addr) (closing func())
	// Abort, if set, ends the run. It is for a fault of the machine's that Send doesn't see.
	Abort func(error)
}

// server returns the flow's port at the receiver.
func (e Env) server() string { return netip.AddrPortFrom(e.To.Addr(), e.Port).String() }

// A Kind is a way to send a flow, and what the measurement must know of it.
type Kind struct {
	New func(Env) Sender
	// Protocol is packet.TCP or packet.UDP, or zero if the flow may use both.
	Protocol uint8
	// Kernel says that the flow's CCA is one of the kernel's TCP. Otherwise
	// Implementation says whose it is.
	Kernel         bool
	Implementation string
	// Efficiency is the payload's share of the flow's frames, or zero to measure it.
	Efficiency float64
	// Demand is the most payload that the flow wants to send, or zero for no limit.
	Demand units.Rate
	// OpenLoop says that it sends at Demand whatever the network does, and
	// Backlogged that its TCP always has data waiting. If not, the CPUs were short.
	OpenLoop, Backlogged bool
	// Negotiates says that data starts only after an exchange of the program's own.
	// The flow is active from then on.
	Negotiates bool
	// ZeroPayload says that it is one TCP connection, with the flow's port at both ends, that
	// carries only zeros.
	ZeroPayload bool
	// CCAIsLabel says that its CCA is only what its user calls it.
	CCAIsLabel bool
	// External says that a program sends it, which may hang without a word.
	External bool
}

// KindOf returns the way to send a resolved flow, or why there is none. It
// doesn't check a congestion control of the kernel's, nor do what [FindPrograms] does.
func KindOf(f hosts.Flow) (Kind, error) {
	if f.Sender == hosts.Command {
		return commandKind(f)
	}
	if tcpcc.IsBuiltin(f.CCA) {
		return udpccKind(f)
	}
	k, err := tcpKind(f)
	if f.CCA == "udp" {
		k, err = udpKind(f), nil
	}
	if f.Sender == hosts.Iperf3 {
		return iperf3Kind(k), nil
	}
	return k, err
}

func tcpKind(f hosts.Flow) (Kind, error) {
	k := Kind{Protocol: packet.TCP, Kernel: true, Efficiency: efficiency(tcpPayload)}
	switch f.Workload {
	case hosts.Transfer:
		k.New = newTransfers
	case hosts.OnOff:
		k.New, k.ZeroPayload = newOnOff, true
	case hosts.HTTP:
		k.New = newPages
	default:
		k.New, k.Demand, k.Backlogged, k.ZeroPayload = newBulk, f.Rate, true, true
	}
	return k, checkSchedule(f)
}

func udpKind(f hosts.Flow) Kind {
	return Kind{
		New: newDatagrams, Protocol: packet.UDP, Implementation: "builtin",
		Efficiency: efficiency(udpPayload), Demand: f.Rate, OpenLoop: f.Gaps == hosts.Constant,
	}
}

func efficiency(payload units.Size) float64 { return float64(payload) / float64(units.FullFrame) }
