package packet

// A List is a first-in, first-out list of segments, linked through the
// segments themselves. Its zero value is empty.
type List struct {
	head, tail *Segment
	len, bytes int
}

// Len returns the number of segments.
func (l *List) Len() int { return l.len }

// Bytes returns the sum of their sizes.
func (l *List) Bytes() int { return l.bytes }

// Peek returns the first segment, or nil.
func (l *List) Peek() *Segment { return l.head }

// All yields the segments in order.
func (l *List) All(yield func(*Segment) bool) {
	for s := l.head; s != nil && yield(s); {
		s = s.next
	}
}

// Push appends a segment that is on no list.
func (l *List) Push(s *Segment) {
	if l.head == nil {
		l.head = s
	} else {
		l.tail.next = s
	}
	l.tail = s
	l.len++
	l.bytes += int(s.size)
}

// Insert puts a segment into a list that is in the order of Journey.At, after
// the segments with the same time.
func (l *List) Insert(s *Segment) {
	if l.head == nil || l.tail.journey.At <= s.journey.At {
		l.Push(s)
		return
	}
	at := &l.head
	for (*at).journey.At <= s.journey.At {
		at = &(*at).next
	}
	s.next, *at = *at, s
	l.len++
	l.bytes += int(s.size)
}

// Pop removes and returns the first segment, or nil.
func (l *List) Pop() *Segment {
	s := l.head
	if s != nil {
		l.head, s.next = s.next, nil
		l.len--
		l.bytes -= int(s.size)
	}
	return s
}
