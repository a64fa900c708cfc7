package flowqueue

import "github.com/fairbed/fairbed/switches/queue"

// A Table finds queues by key. Two keys never share a queue. The zero Table is empty.
//
// It is not a Go map because a flow that keeps within its share is added and
// removed with each of its packets, and a map takes several times as long for that.
type Table[T any] struct {
	buckets []*Queue[T] // a power of two of them
	len     int
	free    *Queue[T]
	lengths heap[T]
}

func (t *Table[T]) bucket(hash uint64) **Queue[T] {
	return &t.buckets[hash&uint64(len(t.buckets)-1)]
}

func (t *Table[T]) find(key queue.FlowKey, hash uint64) *Queue[T] {
	if t.len == 0 {
		return nil
	}
	q := *t.bucket(hash)
	for q != nil && (q.hash != hash || q.key != key) {
		q = q.chain
	}
	return q
}

// Find returns the key's queue, or nil.
func (t *Table[T]) Find(key queue.FlowKey) *Queue[T] { return t.find(key, key.Hash(0)) }

// Push appends a packet to the key's queue, and returns that queue. A new queue is
// on no list, and has the zero State. The weight must be positive.
func (t *Table[T]) Push(key queue.FlowKey, p *queue.Packet, weight float64) *Queue[T] {
	hash := key.Hash(0)
	q := t.find(key, hash)
	if q == nil {
		q = t.add(key, hash)
	}
	q.Packets.Push(p)
	q.weight = weight
	t.lengths.grew(q)
	return q
}

func (t *Table[T]) add(key queue.FlowKey, hash uint64) *Queue[T] {
	if t.len*2 >= len(t.buckets) {
		t.grow()
	}
	q := t.free
	if q == nil {
		q = new(Queue[T])
		t.lengths.add(q)
	}
	t.free = q.chain
	q.key, q.hash = key, hash
	t.insert(q)
	t.len++
	return q
}

func (t *Table[T]) insert(q *Queue[T]) {
	bucket := t.bucket(q.hash)
	q.chain, *bucket = *bucket, q
}

func (t *Table[T]) grow() {
	old := t.buckets
	t.buckets = make([]*Queue[T], max(16, 2*len(old)))
	for _, q := range old {
		for q != nil {
			next := q.chain
			t.insert(q)
			q = next
		}
	}
}

// Remove forgets an empty queue, and takes it off its list.
func (t *Table[T]) Remove(q *Queue[T]) {
	q.leave()
	at := t.bucket(q.hash)
	for *at != q {
		at = &(*at).chain
	}
	*at = q.chain
	var zero T
	q.State, q.chain, t.free = zero, t.free, q
	t.len--
}

// Longest returns the queue with the most bytes for its weight. A tie goes to
// pushed, the queue that Push last returned, so that an arrival never pushes out
// a packet of a flow that holds no more than the arrival's flow.
func (t *Table[T]) Longest(pushed *Queue[T]) *Queue[T] {
	return t.lengths.longest(pushed)
}
