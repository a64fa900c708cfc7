package pie

import (
	"math/rand/v2"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

type pie struct {
	config  Config
	port    queue.Port
	random  *rand.Rand
	packets queue.List

	timer queue.Timer
	// resting stops the timer while an update could change nothing.
	resting bool

	probability, accumulated float64
	// waited is the delay of the latest departure, and old that at the last update.
	waited, old, allowance time.Duration
	departures             estimator
}

// delay is current_qdelay. An empty queue has none, whatever its last packet had.
func (q *pie) delay() time.Duration {
	if q.packets.Len() == 0 {
		return 0
	}
	if q.config.RateEstimator {
		return q.departures.delay(q.packets.Size())
	}
	return q.waited
}

// Enqueue follows §4.1, §4.4 and §5.1.
func (q *pie) Enqueue(p *queue.Packet) {
	c := &q.config
	if q.resting {
		q.resting = false
		q.timer.Set(q.port.Now() + c.Update)
	}
	q.waited = q.delay()
	if q.probability == 0 && q.waited < c.Target/2 && q.old < c.Target/2 {
		q.allowance = *c.MaxBurst
	}
	if full := q.port.Overfull(); full || q.allowance == 0 && q.signals(p) {
		q.accumulated = 0
		if full || q.probability >= c.MarkBelow || !q.port.Mark(p) {
			q.port.Drop(p)
			return
		}
	}
	q.packets.Push(p)
}

// signals is drop_early, with the derandomisation of §5.4.
func (q *pie) signals(p *queue.Packet) bool {
	if q.old < q.config.Target/2 && q.probability < 0.2 || q.packets.Size() <= 2*units.FullFrame {
		return false
	}
	probability := q.probability
	if q.config.ByteMode {
		probability *= min(float64(p.Size())/float64(units.FullFrame), 1)
	}
	if !q.config.Basic {
		if probability == 0 {
			q.accumulated = 0
		}
		q.accumulated += probability
		if q.accumulated < 0.85 || q.accumulated >= 8.5 {
			return q.accumulated >= 8.5
		}
	}
	return q.random.Float64() < probability
}

func (q *pie) Dequeue() *queue.Packet {
	p := q.packets.Pop()
	if p == nil {
		return nil
	}
	q.waited = q.port.Now() - p.Arrived()
	if q.config.RateEstimator {
		q.departures.note(q.port.Now(), p.Size(), q.packets.Size())
	}
	return p
}

// update is the controller of §4.2, with the cap of §5.5.
func (q *pie) update() {
	c, delay := &q.config, q.delay()
	step := (c.Alpha*(delay-c.Target).Seconds() + *c.Beta*(delay-q.old).Seconds()) / damping(q.probability)
	if !c.Basic && q.probability >= 0.1 {
		step = min(step, 0.02)
	}
	q.probability += step
	if delay == 0 && q.old == 0 {
		q.probability *= 0.98
	}
	q.probability = min(max(q.probability, 0), 1)
	q.old, q.allowance = delay, max(q.allowance-c.Update, 0)
	q.resting = q.probability == 0 && q.packets.Len() == 0
	if !q.resting {
		q.timer.Set(q.port.Now() + c.Update)
	}
}

// damping is the auto-tuning of §4.2: the lower the probability, the smaller its steps.
func damping(probability float64) float64 {
	for _, band := range [...]struct{ below, by float64 }{
		{1e-6, 2048}, {1e-5, 512}, {1e-4, 128}, {1e-3, 32}, {1e-2, 8}, {1e-1, 2},
	} {
		if probability < band.below {
			return band.by
		}
	}
	return 1
}

func (q *pie) Len() int { return q.packets.Len() }

func (q *pie) Publish(s queue.Sample) {
	s.Set(queue.Series{Name: "drop probability"}, "", q.probability)
}
