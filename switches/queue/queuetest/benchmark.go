package queuetest

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fairbed/fairbed/internal/base/sealed"
	"github.com/fairbed/fairbed/internal/model/linkspec"
	"github.com/fairbed/fairbed/internal/model/packet"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// Benchmark measures a discipline's time and allocations for each packet that
// arrives: its Enqueue, its Dequeue if it isn't dropped, and its part of the
// timers' work. It also reports the percentage of packets that were dropped.
//
// A thousand flows, two in three of them TCP's and past their handshake, offer
// full frames in random order to a link of 1 Gbit/s and 40 ms with one BDP of
// buffer, fast enough that a few per cent are dropped. Nothing is ECN-capable or
// goes the other way.
//
// The model of the link is left out. What is included is a bare port that takes
// each packet from a pool and gives it back, and keeps the clock; the figure for
// package fifo is little more than that.
func Benchmark(b *testing.B, c queue.Config) {
	b.Helper()
	const flows, longestFill, warmUp = 1000, 5_000_000, 200_000
	link, view, err := linkspec.Resolve(switches.Link{Rate: units.Gbps, Buffer: units.BDP(1), Queue: c}, usual.rtt)
	if err != nil {
		b.Fatal(err)
	}
	port := &barePort{
		view: view, perByte: view.Rate.Time(1), random: rand.New(rand.NewPCG(1, 1)),
		slices: []queue.Slice{{Parent: -1, Weight: 1}}, due: never,
	}
	port.discipline = link.Queue.New(port)

	frames := make([]*packet.Frame, flows)
	for _, header := range []queue.TCPHeader{{SYN: true}, {ACK: true}} {
		for n := range frames {
			described := Packet{Flow: mixedFlow(n), TCP: header}
			frames[n] = port.pool.Frame(described.appendHeaders(nil))
			port.arrive(frames[n], usual.rtt/flows)
		}
	}
	senders := overload{port: port, load: 1}
	for i := range senders.order {
		senders.order[i] = frames[port.random.IntN(flows)]
	}
	for port.dropped == 0 && senders.packets < longestFill {
		senders.send()
	}
	for range warmUp {
		senders.send()
	}
	before := port.dropped
	b.ReportAllocs()
	for b.Loop() {
		senders.send()
	}
	b.ReportMetric(100*float64(port.dropped-before)/float64(b.N), "%dropped")
}

// An overload raises its rate until a twentieth of its packets are dropped. At a
// fixed rate, a large bucket would drop nothing, and a discipline that charges
// for dropped packets everything.
type overload struct {
	port             *barePort
	order            [1 << 14]*packet.Frame
	load             units.Rate // a multiple of the link's
	gap              time.Duration
	packets, dropped int
}

func (o *overload) send() {
	const batch = 256
	if o.packets%batch == 0 {
		if o.port.dropped-o.dropped > batch/20 {
			o.load = max(o.load*0.99, 0.25)
		} else {
			o.load = min(o.load*1.002, 2)
		}
		o.gap, o.dropped = (o.port.view.Rate * o.load).Time(units.FullFrame), o.port.dropped
	}
	o.port.arrive(o.order[o.packets%len(o.order)], o.gap)
	o.packets++
}

const never = time.Duration(math.MaxInt64)

// A barePort is the least that a discipline can run on.
type barePort struct {
	sealed.Impl
	view       queue.Link
	perByte    time.Duration
	random     *rand.Rand
	slices     []queue.Slice
	discipline queue.Discipline
	pool       packet.Pool
	// spare frames share the bytes of those that they copy, so they stay out of the pool.
	spare  []*packet.Frame
	timers []*bareTimer

	now, busyEnd time.Duration
	due          time.Duration // no timer fires before this
	backlog      units.Size
	dropped      int
}

// arrive moves the clock on, and enqueues a full-sized copy of a frame.
func (p *barePort) arrive(parsed *packet.Frame, after time.Duration) {
	until := p.now + after
	for p.due <= until {
		p.transmit(p.due)
		p.fire()
	}
	p.transmit(until)
	if len(p.spare) == 0 {
		p.spare = append(p.spare, new(packet.Frame))
	}
	f := p.spare[len(p.spare)-1]
	*f, p.spare = *parsed, p.spare[:len(p.spare)-1]
	var segments packet.List
	p.pool.Split(f, 0, &segments)
	s := segments.Pop()
	s.SetSize(int(units.FullFrame))
	s.Journey().At = p.now
	p.backlog += units.FullFrame
	p.discipline.Enqueue((*queue.Packet)(s))
}

// transmit sends the packets that start by a time, and moves the clock to it.
func (p *barePort) transmit(until time.Duration) {
	for p.backlog > 0 && p.busyEnd <= until {
		p.now = max(p.now, p.busyEnd)
		pkt := p.discipline.Dequeue()
		if pkt == nil {
			break
		}
		p.busyEnd = p.now + time.Duration(pkt.Size())*p.perByte
		p.Forward(pkt)
	}
	p.now = until
}

func (p *barePort) fire() {
	p.due = never
	for _, t := range p.timers {
		if t.at <= p.now {
			t.at = never
			t.fire()
		}
		p.due = min(p.due, t.at)
	}
}

func (p *barePort) Now() time.Duration              { return p.now }
func (p *barePort) Link() queue.Link                { return p.view }
func (p *barePort) Rand() *rand.Rand                { return p.random }
func (p *barePort) Overfull() bool                  { return p.backlog > p.view.Buffer }
func (p *barePort) Mark(*queue.Packet) bool         { return false }
func (p *barePort) Class(*queue.Packet) queue.Class { return queue.Class{Weight: 1} }
func (p *barePort) Slices() []queue.Slice           { return p.slices }

func (p *barePort) Forward(pkt *queue.Packet) {
	p.backlog -= pkt.Size()
	p.spare = append(p.spare, (*packet.Segment)(pkt).Frame())
}

func (p *barePort) Drop(pkt *queue.Packet) {
	p.dropped++
	p.Forward(pkt)
}

func (p *barePort) NewTimer(fire func()) queue.Timer {
	t := &bareTimer{port: p, at: never, fire: fire}
	p.timers = append(p.timers, t)
	return t
}

type bareTimer struct {
	sealed.Impl
	port *barePort
	at   time.Duration
	fire func()
}

func (t *bareTimer) Set(at time.Duration) {
	t.at = max(at, t.port.now)
	t.port.due = min(t.port.due, t.at)
}

func (t *bareTimer) Stop() { t.at = never }
