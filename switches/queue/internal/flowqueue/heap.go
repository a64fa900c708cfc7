package flowqueue

// A heap orders all the queues that a table has made, free queues too, by a bound
// that their length doesn't exceed. A bound is raised as its queue grows, but
// lowered only when it gets in the way of a search, so departures cost nothing.
type heap[T any] []entry[T]

type entry[T any] struct {
	bound float64
	queue *Queue[T]
}

func (q *Queue[T]) length() float64 { return float64(q.Packets.Size()) / q.weight }

func (h *heap[T]) add(q *Queue[T]) {
	q.place = len(*h)
	*h = append(*h, entry[T]{queue: q})
}

func (h heap[T]) put(i int, e entry[T]) { h[i], e.queue.place = e, i }

func (h heap[T]) grew(q *Queue[T]) {
	i, e := q.place, entry[T]{q.length(), q}
	if e.bound <= h[i].bound {
		return
	}
	for ; i > 0 && h[(i-1)/2].bound < e.bound; i = (i - 1) / 2 {
		h.put(i, h[(i-1)/2])
	}
	h.put(i, e)
}

func (h heap[T]) longest(preferred *Queue[T]) *Queue[T] {
	for least := preferred.length(); h[0].bound > least; {
		top := h[0].queue
		length := top.length()
		if length == h[0].bound {
			return top
		}
		h.sink(entry[T]{length, top})
	}
	return preferred
}

// sink puts e in place of the top.
func (h heap[T]) sink(e entry[T]) {
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].bound > h[child].bound {
			child++
		}
		if h[child].bound <= e.bound {
			break
		}
		h.put(i, h[child])
		i = child
	}
	h.put(i, e)
}
