package p4air

import (
	"math/bits"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
)

// A flow is one entry of the table. Flows whose keys collide share it, and are
// seen as one (§III-D).
type flow struct {
	statistics
	connection
	// seen is the time of the owner's latest packet.
	seen time.Duration
	// place is the index of a long-lived flow in table.long.
	place int32
	group group
	queue uint8
}

// A connection is what the handshake told of the flow that owns an entry.
type connection struct {
	// rtt is zero until it is known. While awaited is true it is the SYN's time.
	rtt time.Duration
	// owner is more bits of the key's hash, and zero in a free entry. It keeps a
	// colliding flow from ending this one, or from having its window rewritten at
	// this one's scale.
	owner   uint32
	awaited bool
	closed  bool
	// sender and receiver are the two ends' offers of window scaling.
	sender, receiver offer
}

// An offer is what a SYN said of window scaling (RFC 7323 §2.2).
type offer struct {
	seen, made bool
	shift      uint8
}

func offerOf(h *queue.TCPHeader) offer { return offer{true, h.HasWindowScale, h.WindowScale} }

// windowShift returns the scale of the receiver's window, if both SYNs were seen.
func (c *connection) windowShift() (shift uint8, known bool) {
	if c.sender.made && c.receiver.made {
		shift = c.receiver.shift
	}
	return shift, c.sender.seen && c.receiver.seen
}

type table struct {
	seed  uint64
	slots []flow
	// long lists the long-lived flows, so that the search for silent ones doesn't
	// take the whole table's time.
	long []*flow
	// ended counts the long-lived flows that have closed. They take no share, but keep their
	// queues until the next sweep, or a FIN would overtake its data.
	ended int
	sweep queue.Timer
}

func (t *table) lookUp(key queue.FlowKey) (f *flow, owner uint32) {
	hash := key.Hash(t.seed)
	i, _ := bits.Mul64(hash, uint64(len(t.slots)))
	return &t.slots[i], max(uint32(hash), 1)
}

// track returns a packet's flow, having followed it through its handshake and
// its end. It returns nil for a packet that is neither TCP nor UDP.
func (a *p4air) track(p *queue.Packet) *flow {
	key := p.Flow()
	if key.Protocol != queue.TCP && key.Protocol != queue.UDP {
		return nil
	}
	f, owner := a.lookUp(key)
	h, _ := p.TCP()
	if f.owner != owner || h.SYN {
		a.claim(f, owner, h.ACK)
	}
	if f.owner == owner {
		f.follow(&h, p.Arrived())
		if h.FIN || h.RST {
			a.close(f)
		}
	}
	if f.group == ant && p.Payload() > 0 {
		// With no handshake to time, such a flow is given the link's RTT.
		f.packets++
		if int(f.packets) > *a.Ants {
			f.group, f.rtt = mouse, max(a.link.RTT, time.Microsecond)
		}
	}
	return f
}

// follow notes a packet of the entry's owner. The RTT runs from the SYN to the
// packet after it (§III-A).
func (f *flow) follow(h *queue.TCPHeader, now time.Duration) {
	f.seen = now
	if h.SYN {
		// A SYN that is sent again starts the clock again, or the RTT would take in
		// the sender's timeout.
		f.group, f.rtt, f.awaited, f.sender = mouse, now, true, offerOf(h)
	} else if f.awaited {
		f.rtt, f.awaited = max(now-f.rtt, time.Microsecond), false
	}
}

func (a *p4air) close(f *flow) {
	if !f.closed && f.group >= delayBased {
		a.ended++
		a.deriveShare()
	}
	f.closed = true
}

// claim gives an entry to a flow, unless another that is still alive has it. The
// owner claims it again with each SYN, which starts a new connection unless it
// answers the far end's.
func (a *p4air) claim(f *flow, owner uint32, answers bool) {
	alive := f.owner != 0 && !f.closed && a.port.Now()-f.seen < a.Timeout
	if alive && (f.owner != owner || answers && f.group <= mouse) {
		return
	}
	a.demote(f)
	*f = flow{connection: connection{owner: owner}, seen: a.port.Now()}
}

// promote makes a mouse long-lived.
func (a *p4air) promote(f *flow) {
	f.place, a.long = int32(len(a.long)), append(a.long, f)
	if f.closed {
		a.ended++
	}
	if len(a.long) == 1 {
		a.sweep.Set(a.port.Now() + a.Timeout/sweeps)
	}
	a.regroup(f, delayBased)
	a.deriveShare()
}

// demote makes a long-lived flow a mouse again. It keeps what its handshake
// told, as it may only be pausing.
func (a *p4air) demote(f *flow) {
	if f.group < delayBased {
		return
	}
	last := a.long[len(a.long)-1]
	a.long[f.place], last.place = last, f.place
	a.long = a.long[:len(a.long)-1]
	if f.closed {
		a.ended--
	}
	a.regroup(f, mouse)
	f.statistics = statistics{}
	a.deriveShare()
}

// sweeps is how often in each timeout the long-lived flows are looked over.
const sweeps = 16

// expire demotes the flows that have closed or fallen silent. The paper doesn't
// say how a flow ends, but the others' shares depend on it.
func (a *p4air) expire() {
	now := a.port.Now()
	for i := len(a.long) - 1; i >= 0; i-- {
		if f := a.long[i]; f.closed || now-f.seen >= a.Timeout {
			a.demote(f)
		}
	}
	if len(a.long) > 0 {
		a.sweep.Set(now + a.Timeout/sweeps)
	}
}
