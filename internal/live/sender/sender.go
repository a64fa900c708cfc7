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
	"github.com/fairbed/fairbed/internal/live/sender/udpcc"
	"github.com/fairbed/fairbed/internal/model/packet"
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
	Close() Report
}

// A Prober is a sender with a congestion control of its own.
type Prober interface {
	// Probe returns its state, or false if it has none yet. It is called from
	// another goroutine than Send.
	Probe() (Probe, bool)
}

// A Probe is a congestion control's state. A value that it doesn't have is zero.
type Probe = udpcc.State

// A Report is what only the sender knows of its flow.
type Report struct {
	// Err fails the flow.
	Err error
	// Schedule is set for a flow of transfers. The switch sees when they complete.
	Schedule *Schedule
	// Demand, if not nil, is the rate of payload that datagrams with random gaps offered after the warm-up.
	Demand *units.Rate
	// Lag is the furthest that the sender fell behind its own schedule.
	Lag time.Duration
	// Timed counts the datagrams that it sent, and Late those that it sent later than
	// [sched.LatenessLimit] allows. Bunched counts the datagrams that it sent in one go, beyond what half of Env.Buffer holds.
	Timed, Late, Bunched int64
	// Missed is the total lateness that it never made up for.
	Missed time.Duration
	// RTT is the mean that an external program reported for the whole flow.
	RTT time.Duration
	// Reported is the payload that an external program said its receiver got, and
	// Programs has such programs' versions by name.
	Reported units.Size
	Programs map[string]string
	// WrapsAt, if not zero, is where the program's count overflows. See [Report.ReportedFor].
	WrapsAt units.Size
}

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
	// RTT is the base RTT of the flow's path.
	RTT time.Duration
	// Buffer is the smallest buffer on the flow's path, and Rate the rate of its slowest link.
	Buffer units.Size
	Rate   units.Rate
	// Warmup is the start of the run that averages leave out.
	Warmup time.Duration
	// Files is the prefix of the path of each file that the sender keeps, or empty
	// if none is to be kept.
	Files string
	// A flow of many TCP connections calls Opened with the two ends of each connection.
	// It calls the returned function just before it closes the connection, so that the
	// connection's last state is counted.
	Opened func(from, to net.Addr) (closing func())
	// Abort, if set, ends the run. It is for a fault of the machine that Send doesn't see.
	Abort func(error)
}

// server returns the flow's port at the receiver.
func (e Env) server() string { return netip.AddrPortFrom(e.To.Addr(), e.Port).String() }

// A Kind is a way to send a flow, and what the measurement must know of it.
type Kind struct {
	New func(Env) Sender
	// Protocol is packet.TCP or packet.UDP, or zero if the flow may use both.
	Protocol uint8
	// Kernel says that the flow's CCA runs in the kernel's TCP. Otherwise
	// Implementation says whose code it is.
	Kernel         bool
	Implementation string
	// Efficiency is the payload's share of the flow's frames, or zero to measure it.
	Efficiency float64
	// Demand is the most payload that the flow wants to send, or zero for no limit.
	Demand units.Rate
	// TransferSize is the payload of each transfer of a flow that has a schedule, or the mean if SizesVary.
	TransferSize units.Size
	SizesVary    bool
	// OpenLoop says that it sends at Demand whatever the network does, and
	// Backlogged that its TCP always has data waiting. If either fails to hold, the CPU was the limit.
	OpenLoop, Backlogged bool
	// Negotiates says that the program has an exchange of its own first, and that only large packets are its data.
	Negotiates bool
	// ZeroPayload says that it is one TCP connection, with the flow's port at both ends, that
	// carries only zeros.
	ZeroPayload bool
	// NoSACK says that its TCP has no selective acknowledgements. It then counts duplicate ACKs, and
	// needs one for each segment. The testbed sets this, as it depends on the hosts.
	NoSACK bool
	// Echoes says that it is a probe: each datagram starts with its number, and is sent back.
	Echoes bool
	// CCAIsLabel says that its CCA is only what its user calls it.
	CCAIsLabel bool
	// External says that a program sends it, which may take a while to start, and may hang without an error.
	External bool
}

// ManyConnections reports whether each of the flow's transfers has a connection of its own.
func (k Kind) ManyConnections() bool { return k.TransferSize > 0 && !k.ZeroPayload }

// builtinKind returns the way to send a flow from this process.
func builtinKind(f hosts.Flow) (Kind, error) {
	k := Kind{Protocol: packet.TCP, Kernel: true, Efficiency: efficiency(tcpPayload)}
	switch {
	case f.OverUDP():
		k = Kind{New: newControlled, Protocol: packet.UDP, Implementation: tcpcc.Builtin, Efficiency: efficiency(udpcc.Payload)}
	case f.CCA == "udp":
		k = Kind{
			New: newDatagrams, Protocol: packet.UDP, Implementation: tcpcc.Builtin,
			Efficiency: datagramEfficiency(f), Demand: f.Rate, OpenLoop: f.Gaps == hosts.Constant,
		}
		return k, checkDatagrams(f)
	case f.CCA == "probe" && f.Object == "":
		k = Kind{
			New: newProbes, Protocol: packet.UDP, Implementation: tcpcc.Builtin, Echoes: true,
			Efficiency: datagramEfficiency(f), Demand: units.RateOf(f.PacketSize, time.Duration(usualGap(f, float64(f.Every)))),
		}
		return k, checkProbes(f)
	case f.Sizes != "":
		sizes, err := sizesOf(f)
		if err != nil {
			return k, err
		}
		k.New = func(env Env) Sender { return newTransfers(env, sizes) }
		k.TransferSize, k.SizesVary = units.Size(sizes.mean()), true
	case f.Workload == hosts.Transfer:
		k.New, k.TransferSize = func(env Env) Sender { return newTransfers(env, nil) }, f.Size
	case f.Workload == hosts.OnOff:
		k.New, k.TransferSize, k.ZeroPayload = newOnOff, f.Size, true
	case f.Workload == hosts.HTTP:
		k.New, k.TransferSize = newPages, units.Size(len(pageHead(f.Size)))+f.Size
	default:
		k.New, k.Demand, k.Backlogged, k.ZeroPayload = newBulk, f.Rate, true, true
	}
	return k, checkSchedule(f)
}

// TCPEfficiency returns the payload's share of a full frame of the kernel's TCP.
func TCPEfficiency(timestamps bool) float64 {
	const timestampsOption = 12
	if timestamps {
		return efficiency(tcpPayload)
	}
	return efficiency(tcpPayload + timestampsOption)
}

func efficiency(payload units.Size) float64 { return float64(payload) / float64(units.FullFrame) }
