// Package flowqueue has the parts of a scheduler with a queue for each flow: a
// table of queues, lists to serve them in, and the search for the longest.
// Nothing allocates once the number of queues in use has stopped growing.
package flowqueue

import "github.com/fairbed/fairbed/switches/queue"

// A Queue holds the packets of one flow, and what the scheduler notes about it.
type Queue[T any] struct {
	// Packets may be taken from freely, but are added with [Table.Push].
	Packets queue.List
	State   T

	weight float64
	place  int // in the table's heap

	key   queue.FlowKey
	hash  uint64
	chain *Queue[T] // in a bucket of the table, or among its free queues

	list       *List[T]
	prev, next *Queue[T]
}

// Weight returns the weight that came with the latest packet.
func (q *Queue[T]) Weight() float64 { return q.weight }

// List returns the list that q is on, or nil.
func (q *Queue[T]) List() *List[T] { return q.list }

// Next returns the queue after q on its list, or nil.
func (q *Queue[T]) Next() *Queue[T] { return q.next }

// leave takes q off its list, if it is on a list.
func (q *Queue[T]) leave() {
	l := q.list
	if l == nil {
		return
	}
	if q.prev == nil {
		l.first = q.next
	} else {
		q.prev.next = q.next
	}
	if q.next == nil {
		l.last = q.prev
	} else {
		q.next.prev = q.prev
	}
	q.list, q.prev, q.next = nil, nil, nil
	l.len--
}

// A List is an order of queues. The zero List is empty.
type List[T any] struct {
	first, last *Queue[T]
	len         int
}

// First returns the first queue, or nil.
func (l *List[T]) First() *Queue[T] { return l.first }

// Len returns the number of queues.
func (l *List[T]) Len() int { return l.len }

// Append moves q to the end of l from wherever it was.
func (l *List[T]) Append(q *Queue[T]) {
	q.leave()
	q.list, q.prev = l, l.last
	if l.last == nil {
		l.first = q
	} else {
		l.last.next = q
	}
	l.last = q
	l.len++
}
