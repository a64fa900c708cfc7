package model

import "time"

// An event is something that happens at a time. It is part of its owner, and is
// put on an agenda again and again without allocating.
type event struct {
	at    time.Duration
	order uint64 // of setting, which breaks ties
	place int    // in the heap, counted from 1; zero if not on it
	// leads puts it before the events of its time that don't lead.
	leads bool
	fire  func()
	link  *Link
}

func (e *event) before(other *event) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

// An agenda is a binary heap of events. It is written out, as container/heap
// costs several indirect calls a step and this runs for every packet.
type agenda struct {
	heap []*event
	sets uint64
}

func (a *agenda) first() *event { return a.heap[0] }

func (a *agenda) next() time.Duration {
	if len(a.heap) == 0 {
		return Never
	}
	return a.heap[0].at
}

// set puts e on the agenda for a time, or moves it there.
func (a *agenda) set(e *event, at time.Duration) {
	a.sets++
	e.at, e.order = at, a.sets
	if !e.leads {
		e.order |= 1 << 63
	}
	if e.place == 0 {
		a.heap = append(a.heap, e)
		e.place = len(a.heap)
	}
	a.settle(e, e.place-1)
}

func (a *agenda) cancel(e *event) {
	if e.place == 0 {
		return
	}
	hole, last := e.place-1, a.heap[len(a.heap)-1]
	a.heap, e.place = a.heap[:len(a.heap)-1], 0
	if last != e {
		a.settle(last, hole)
	}
}

// settle moves the hole at i up or down to where e belongs, and puts e in it.
func (a *agenda) settle(e *event, i int) {
	h := a.heap
	for i > 0 && e.before(h[(i-1)/2]) {
		h[i] = h[(i-1)/2]
		h[i].place, i = i+1, (i-1)/2
	}
	for child := 2*i + 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(e) {
			break
		}
		h[i] = h[child]
		h[i].place, i = i+1, child
	}
	h[i], e.place = e, i+1
}
