package ahab

import (
	"math/rand/v2"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/capacity"
	"github.com/fairbed/fairbed/switches/queue/internal/lpf"
	"github.com/fairbed/fairbed/switches/queue/internal/sketch"
)

// ahab needs no timers: as on a switch, the first packet of an epoch sets off
// the update (§V-D), so an idle link costs nothing.
type ahab struct {
	Config
	capacity.Queue
	port   queue.Port
	random *rand.Rand

	estimator  estimator
	table      divisionTable
	countdowns *sketch.Sketch[countdown]

	// slices is indexed as Port.Slices is.
	slices      []slice
	sliceDecay  lpf.Decay
	nextControl time.Duration
}

// New implements [queue.Config].
func (c Config) New(port queue.Port) queue.Discipline {
	random := port.Rand()
	a := &ahab{
		Config: c, Queue: capacity.New(port, c.root(), lpf.New(c.SliceTau)), port: port, random: random,
		estimator:  newEstimator(c.Rows, c.Columns, c.Tau, random),
		table:      newDivisionTable(c.Bits),
		countdowns: sketch.New[countdown](1, c.Counters, random),
		sliceDecay: lpf.New(c.SliceTau),
	}
	a.LinkChanged()
	return a
}

// Enqueue is the pipeline of Figure 4.
func (a *ahab) Enqueue(p *queue.Packet) {
	now, class := p.Arrived(), a.port.Class(p)
	if now >= a.nextControl {
		a.control(now)
	}
	s := &a.slices[class.Slice]
	s.decay(a.sliceDecay, now)
	if now >= s.nextEpoch {
		a.work(s, now)
	}

	scale := 1 / (class.Weight * s.share) // §IV-C and §V-E
	size := p.Size()
	rate := a.estimator.add(a.cells(p), size, scale, now)
	added := a.sliceDecay.Of(size)
	s.demand += added
	if rate > s.peak {
		s.peak = rate
	}
	busy := s.busy()
	if !busy && rate > s.limits[mid] && a.Underused == Lift {
		a.setLimit(s, rate)
	}

	v := a.dropAtRandom(s, rate)
	if p.Flow().Protocol == queue.TCP {
		v = a.dropPeriodically(p, v, float64(size)*scale, rate, s.limits[mid])
	} else if !busy {
		v.drop = false
	}
	s.count(v, added)
	if v.drop {
		a.port.Drop(p)
		return
	}
	if v.mark && !a.port.Overfull() {
		a.port.Mark(p)
	}
	a.Queue.Enqueue(p)
}

// cells returns the estimator's cells for a packet's user.
func (a *ahab) cells(p *queue.Packet) []*float64 {
	if a.Key == ByFlow {
		// Each copy of a key costs several nanoseconds.
		return a.estimator.sketch.Cells(p.Flow())
	}
	return a.estimator.sketch.Cells(a.Key.user(p.Flow()))
}
