package batch

import (
	"cmp"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/units"
)

const (
	// usable is the share of the cores that runs side by side may take: near the rest,
	// threads wait for a core often enough to be late.
	usable = 0.55
	// mostTogether is how many switches the process keeps a processor for.
	mostTogether = 16
	// An invalid run cuts the room to backOff of the load that it met, and each
	// valid one gives back a little.
	backOff, recovery = 0.7, 1.03
	// Machines differ from the estimates. The room grows past its start, up to mostGrowth
	// times, while runs use less than spare of the usable cores, and half the lateness allowed.
	growth, mostGrowth, spare = 1.06, 2, 0.7
)

// An attempt is one try at a run.
type attempt struct {
	index, number int
	cost          cost

	// These are set once it has started.
	began time.Duration
	// sharedWith is the most other runs beside it, and load the most that all of them took.
	sharedWith int
	load       float64
}

// A packer decides which attempts run together. It has no clock and does no I/O, so
// the estimate comes from the same code as the real thing.
type packer struct {
	waiting, running []attempt
	most             int
	// room is in estimated cores, and starts as usable, the real ones.
	room, usable float64
	backedOff    time.Duration

	// Guests run one on each core, as far as the memory goes.
	maxGuests int
	memory    units.Size
	// guestsExpected and guestsTook sum the estimated and the real times of the guests that have finished.
	guestsExpected, guestsTook time.Duration
}

func newPacker(parallel, cores int, waiting []attempt) *packer {
	room := usable * float64(cores)
	return &packer{
		waiting: waiting, most: min(cmp.Or(parallel, mostTogether), mostTogether), room: room, usable: room,
		maxGuests: min(cmp.Or(parallel, cores), cores), memory: sched.AvailableMemory() / 10 * 8,
	}
}

// chooseGuest returns the waiting guest that fits beside the running ones and takes longest, or -1.
// Starting the long ones first leaves no core idle for long at the end.
func (p *packer) chooseGuest() int {
	free, longest := p.memory, -1
	for _, a := range p.running {
		free -= a.cost.memory
	}
	for i, a := range p.waiting {
		fits := a.cost.inGuest() && len(p.running) < p.maxGuests && (a.cost.memory <= free || len(p.running) == 0)
		if fits && (longest < 0 || a.cost.time > p.waiting[longest].cost.time*11/10) {
			longest = i
		}
	}
	return longest
}

// expected returns how long an attempt will take. A guest's time depends on the machine.
func (p *packer) expected(a attempt) time.Duration {
	if !a.cost.inGuest() || p.guestsExpected == 0 {
		return a.cost.time
	}
	return time.Duration(float64(a.cost.time) * float64(p.guestsTook) / float64(p.guestsExpected))
}

// takes returns the room that a needs. A second attempt is always alone.
func (p *packer) takes(a attempt) float64 {
	if a.number > 1 {
		return mostGrowth * p.usable
	}
	return min(a.cost.cores, mostGrowth*p.usable)
}

func (p *packer) load() (sum float64) {
	for _, a := range p.running {
		sum += p.takes(a)
	}
	return sum
}

// choose returns the first waiting attempt that fits, or -1. One that would
// otherwise be left to finish after all the rest goes before its turn.
//
// A guest would disturb a run on the real clock, so the guests wait until those runs are done.
func (p *packer) choose() int {
	onRealClock := func(a attempt) bool { return !a.cost.inGuest() }
	if !slices.ContainsFunc(p.running, onRealClock) && (len(p.running) > 0 || !slices.ContainsFunc(p.waiting, onRealClock)) {
		return p.chooseGuest()
	}
	if len(p.running) >= p.most {
		return -1
	}
	var (
		free           = p.room - p.load()
		first, longest = -1, -1
		work           time.Duration // that all which can share would take, packed perfectly
	)
	for i, a := range p.waiting {
		if a.cost.inGuest() {
			continue
		}
		takes := p.takes(a)
		if takes < p.room {
			work += time.Duration(float64(a.cost.time) * max(takes/p.room, 1/float64(p.most)))
		}
		if takes > free && len(p.running) > 0 {
			continue
		}
		if first < 0 {
			first = i
		}
		// Times that differ only by their set-up count as equal.
		if takes < p.room && (longest < 0 || a.cost.time > p.waiting[longest].cost.time*11/10) {
			longest = i
		}
	}
	if longest >= 0 && p.most > 1 && 2*p.waiting[longest].cost.time > work {
		return longest
	}
	return first
}

// start moves the next attempt that fits to those running.
func (p *packer) start(now time.Duration) (attempt, bool) {
	i := p.choose()
	if i < 0 {
		return attempt{}, false
	}
	a := p.waiting[i]
	a.began = now
	p.waiting, p.running = slices.Delete(p.waiting, i, i+1), append(p.running, a)
	load := p.load()
	for i := range p.running {
		r := &p.running[i]
		r.sharedWith, r.load = max(r.sharedWith, len(p.running)-1), max(r.load, load)
	}
	return p.running[len(p.running)-1], true
}

func (p *packer) find(index int) int {
	return slices.IndexFunc(p.running, func(a attempt) bool { return a.index == index })
}

// finish takes a run off the machine.
func (p *packer) finish(index int) attempt {
	i := p.find(index)
	a := p.running[i]
	p.running = slices.Delete(p.running, i, i+1)
	return a
}

// learn takes note of a finished attempt's verdict.
func (p *packer) learn(a attempt, v results.Verdict, now time.Duration) {
	switch {
	case a.cost.inGuest():
		p.guestsExpected += a.cost.time
		p.guestsTook += now - a.began
	case a.began < p.backedOff || a.number > 1: // it says nothing of the present room
	case v.Valid && p.room < p.usable:
		p.room = min(p.room*recovery, p.usable)
	case v.Valid:
		// The process's CPU includes all the concurrent runs, which must have about filled the room.
		if a.sharedWith > 0 && a.load+p.takes(a) > p.room && v.ProcessCPU < spare*p.usable && v.LatenessP99 < v.LatenessLimit/2 {
			p.room = min(p.room*growth, mostGrowth*p.usable)
		}
	case a.sharedWith > 0:
		p.room, p.backedOff = backOff*min(a.load, p.room), now
	}
}

// estimate returns how long after now all will be done.
func (p *packer) estimate(now time.Duration) time.Duration {
	trial := *p
	trial.waiting, trial.running = slices.Clone(p.waiting), slices.Clone(p.running)
	end := func(a attempt) time.Duration { return a.began + p.expected(a) }
	for at := now; ; {
		if a, ok := trial.start(at); ok {
			if !a.cost.inGuest() {
				at += progressDelay
			}
			continue
		}
		if len(trial.running) == 0 {
			return at - now
		}
		next := slices.MinFunc(trial.running, func(a, b attempt) int { return cmp.Compare(end(a), end(b)) })
		at = max(at, end(trial.finish(next.index)))
	}
}

// progressDelay is about how long a run holds up the start of the next.
const progressDelay = 300 * time.Millisecond
