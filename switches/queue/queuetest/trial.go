package queuetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// A violation is the panic that ends a trial whose discipline broke a rule.
type violation string

// A trial is a harness that checks, at every step, the rules that always hold.
type trial struct {
	*Harness
	random *rand.Rand
	view   queue.Link
	// defaults says that the Config is the zero one.
	defaults bool

	// excess is the level of a bucket that deliveries fill and the link's
	// capacity drains, as of the time metered.
	excess, allowed float64
	metered         time.Duration

	delivered units.Size
	dropped   int
	fates     uint64 // a digest of what happened to each packet
	published []results.StateSample
}

func newTrial(c queue.Config, s setting) *trial {
	h, err := newHarness(s.link(c), s.rtt, s.seed)
	if err != nil {
		panic(violation(err.Error()))
	}
	t := &trial{Harness: h, random: rand.New(rand.NewPCG(s.seed, 1)), view: h.model.Links[0].Spec.View, defaults: isZero(c)}
	// A frame counts all at once, as its last bit arrives; the second frame is
	// for rounding, and for a trace's opportunities that come at one time.
	t.allowed = float64(2*units.FullFrame + 1)
	if s.trace != nil {
		t.allowed *= 2
	}
	if p, ok := h.Link().Queue.(Policer); ok {
		t.allowed += float64(p.Burst())
	}
	h.OnDrop = func(e Event) {
		t.dropped++
		t.digest(-int64(e.Serial), int64(e.At))
	}
	h.OnDeliver = t.deliver
	return t
}

func (t *trial) fail(format string, args ...any) {
	panic(violation(fmt.Sprintf("at %v, ", t.Now()) + fmt.Sprintf(format, args...)))
}

func (t *trial) digest(a, b int64) {
	const prime = 1099511628211 // FNV's
	t.fates = ((t.fates^uint64(a))*prime ^ uint64(b)) * prime
}

func (t *trial) deliver(e Event) {
	t.digest(int64(e.Serial)<<1|int64(flag(e.Marked, 1)), int64(e.At))
	t.delivered += e.Size
	t.meter(e.At)
	t.excess += t.cost(e.Size)
	if t.excess > t.allowed {
		t.fail("the rate is exceeded by %v; a discipline that forwards must keep to the rate as it is now, and state its burst as a queuetest.Policer",
			units.Size(t.excess))
	}
}

// cost returns how much of the link's capacity a frame takes. A trace counts 10 bytes less of each
// frame, and also of the full frame that fills an opportunity.
func (t *trial) cost(frame units.Size) float64 {
	const uncounted = 10
	if !t.view.Traced {
		return float64(frame)
	}
	return float64(frame-uncounted) * float64(units.FullFrame) / float64(units.FullFrame-uncounted)
}

func (t *trial) meter(until time.Duration) {
	capacity := float64(t.view.Rate) * float64(until-t.metered) / 8e9
	if trace := t.model.Links[0].Spec.Link.Trace; trace != nil {
		capacity = float64(trace.Before(until+1)-trace.Before(t.metered+1)) * float64(units.FullFrame)
	}
	t.excess, t.metered = max(t.excess-capacity, 0), until
}

func (t *trial) setRate(rate units.Rate) {
	t.wait(0)
	t.meter(t.Now())
	t.excess = max(t.excess-float64(units.FullFrame), 0) // the frame in transmission keeps its times
	t.view.Rate = rate
	if err := t.Change(switches.Change{Rate: rate}); err != nil {
		t.fail("%v", err)
	}
}

func (t *trial) check() {
	l := t.model.Links[0]
	held, backlog := l.Backlog()
	switch {
	case l.Unaccounted() != 0:
		t.fail("packets are not conserved: the discipline owns %d, and Len says %d", held, held-int(l.Unaccounted()))
	case t.view.Packets > 0 && held > t.view.Packets, t.view.Packets == 0 && backlog > t.view.Buffer:
		t.fail("the buffer is exceeded: the discipline holds %d packets, %v", held, backlog)
	}
}

func (t *trial) send(p Packet) {
	t.Send(p)
	t.check()
}

func (t *trial) sendReverse(p Packet) {
	t.digest(0, int64(t.SendReverse(p).TCP.Window))
	t.check()
}

func (t *trial) wait(d time.Duration) {
	t.Advance(d)
	t.check()
}

// pace waits as long as size takes at a multiple of the link's rate.
func (t *trial) pace(size units.Size, load float64) {
	t.wait((t.view.Rate * units.Rate(load)).Time(size))
}

func (t *trial) publish() {
	published := t.Published()
	if sizer, ok := t.Link().Queue.(queue.StateSizer); ok {
		size := sizer.StateSize()
		most := size.Fixed + size.PerSlice*len(t.model.Slices)
		for range t.model.Links[0].Flows {
			most += size.PerFlow
		}
		if len(published) > most {
			t.fail("Publish sets %d values, and StateSize allows %d", len(published), most)
		}
	}
	for _, s := range published {
		if math.IsNaN(s.Value) || math.IsInf(s.Value, 0) {
			t.fail("series %q publishes %v, which results can't hold", s.Series, s.Value)
		}
		t.published = append(t.published, s)
	}
}

// drain waits until the discipline is empty, for as long as it makes progress.
func (t *trial) drain() {
	step := t.view.Rate.Time(10 * units.FullFrame)
	patience := 10*time.Second + 4*t.view.Rate.Time(t.view.Buffer)
	for held, waited := t.Stats().Held, time.Duration(0); held > 0; {
		if waited > patience {
			t.fail("%d packets are stranded: none has left for %v; after Dequeue returns nil, only an arrival or a timer makes the link ask again",
				held, waited)
		}
		d := max(step, waited)
		t.wait(d)
		waited += d
		if t.Stats().Held < held {
			held, waited = t.Stats().Held, 0
		}
	}
	t.wait(step)
}

// carry checks that the discipline is of use as a link. It is not asked to stay
// full under a flood that ignores loss: Cebinae, as published, doesn't.
func (t *trial) carry() {
	const light = 0.25
	if got := t.offer(400, light, light); got < 0.9*light {
		t.fail("only %.0f%% of a light load is delivered", 100*got/light)
	}
	if got := t.offer(2000, light, 2); got < 0.5 && t.defaults {
		t.fail("only %.0f%% of the link is used by senders that back off on loss", 100*got)
	}
}

// offer sends twice so many packets of eight flows. Their load, a multiple of the
// link's rate, rises from least towards most and falls on loss. It returns the
// multiple that was delivered during the second half.
func (t *trial) offer(packets int, least, most float64) float64 {
	var before units.Size
	var since time.Duration
	load, dropped := least, t.dropped
	for i := range 2 * packets {
		if i == packets {
			before, since = t.delivered, t.Now()
		}
		t.send(Packet{Flow: UDPFlow(1000 + t.random.IntN(8))})
		t.pace(units.FullFrame, load)
		if t.dropped > dropped {
			load, dropped = max(load*0.95, least), t.dropped
		} else {
			load = min(load+0.002, most)
		}
	}
	return float64(units.RateOf(t.delivered-before, t.Now()-since) / t.view.Rate)
}
