package replay

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fairbed/fairbed/internal/base/sealed"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/fifo"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
)

// A Player is one link in simulated time. Its Harness reports each packet's
// fate, and counts them.
//
// [Play] sends it a whole trace. To work between the packets, call Feed from the trace's Each.
type Player struct {
	*queuetest.Harness
	// OnTick, if set, is called at each multiple of Tick: after the discipline's
	// timers of that instant, and before its packets.
	OnTick func()
	Tick   time.Duration
	// OnSent, if set, is called when the discipline has just been given a packet.
	OnSent func(Packet)

	discipline queue.Discipline
	ticks      int
	frame      []byte
	probe      probe
}

// NewPlayer returns a player for a link, and for the discipline in its Queue.
func NewPlayer(link switches.Link, o queuetest.Options) (*Player, error) {
	p := new(Player)
	if link.Queue == nil {
		link.Queue = fifo.Config{}
	}
	link.Queue = watched{link.Queue, &p.discipline}
	var err error
	if p.Harness, err = queuetest.New(link, o); err != nil {
		return nil, err
	}
	return p, nil
}

// watched is a Config that records the discipline that it makes.
type watched struct {
	queue.Config
	made *queue.Discipline
}

func (w watched) Resolve(link queue.Link) (_ queue.Config, err error) {
	w.Config, err = w.Config.Resolve(link)
	return w, err
}

func (w watched) New(port queue.Port) queue.Discipline {
	*w.made = w.Config.New(port)
	return *w.made
}

// Play reads a trace once, feeds it to each player, and stops their clocks at its last packet.
func Play(ctx context.Context, t Trace, players ...*Player) (Summary, error) {
	if slices.ContainsFunc(players, func(p *Player) bool { return p.Now() > 0 }) {
		return Summary{}, errors.New("replay: the player's clock has left zero; make a new player for each trace")
	}
	return t.Each(ctx, func(packet Packet) bool {
		for _, p := range players {
			p.Feed(packet)
		}
		return true
	})
}

// Feed moves the clock to a packet's time, and sends it.
func (p *Player) Feed(packet Packet) {
	p.AdvanceTo(packet.At)
	p.frame = appendHeaders(p.frame[:0], packet.Flow)
	p.SendFrame(p.frame, packet.Size)
	if p.OnSent != nil {
		p.OnSent(packet)
	}
}

// AdvanceTo moves the clock to t, ticking on the way.
func (p *Player) AdvanceTo(t time.Duration) {
	for p.OnTick != nil && p.Tick > 0 && time.Duration(p.ticks+1)*p.Tick <= t {
		p.ticks++
		p.Advance(time.Duration(p.ticks)*p.Tick - p.Now())
		p.OnTick()
	}
	p.Advance(t - p.Now())
}

// Value returns what the discipline publishes now on one line of a series, or NaN.
func (p *Player) Value(series, label string) float64 {
	p.ask(series, label, nil)
	return p.probe.value
}

// Values returns what the discipline publishes now in a series for each of the
// flows, and NaN where it has nothing. The flows need no SetFlow, so a trace's
// millions cost no memory. The result lasts until the next Value or Values.
func (p *Player) Values(series string, flows ...queue.FlowKey) []float64 {
	p.ask(series, "", flows)
	return p.probe.values
}

func (p *Player) ask(series, label string, flows []queue.FlowKey) {
	q := &p.probe
	q.series, q.label, q.value = series, label, math.NaN()
	q.flows, q.values = append(q.flows[:0], flows...), q.values[:0]
	for i := range flows {
		q.values = append(q.values, math.NaN())
		if i == len(q.names) {
			q.names = append(q.names, flowPrefix+strconv.Itoa(i))
		}
	}
	if publisher, ok := p.discipline.(queue.Publisher); ok {
		publisher.Publish(q)
	}
}

// A probe is a [queue.Sample] that keeps one series, and names flows by their indices.
type probe struct {
	sealed.Impl
	series, label string
	value         float64
	flows         []queue.FlowKey
	names         []string
	values        []float64
}

const flowPrefix = "#"

func (q *probe) Set(series queue.Series, label string, value float64) {
	if series.Name != q.series {
		return
	}
	if label == q.label {
		q.value = value
	} else if place, ok := strings.CutPrefix(label, flowPrefix); ok {
		if i, err := strconv.Atoi(place); err == nil && i >= 0 && i < len(q.values) {
			q.values[i] = value
		}
	}
}

func (q *probe) Flows() iter.Seq2[string, queue.FlowKey] {
	return func(yield func(string, queue.FlowKey) bool) {
		for i, flow := range q.flows {
			if !yield(q.names[i], flow) {
				return
			}
		}
	}
}
