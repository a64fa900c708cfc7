package packet

import "math/bits"

// minSizeClass is the log2 of the smallest buffer, which holds an ACK.
const minSizeClass = 7

// A Pool recycles frames and segments, so that forwarding makes no garbage.
// Its zero value is ready to use.
type Pool struct {
	// The free lists are by the log2 of the capacity.
	frames [bits.UintSize]*Frame
	slabs  [bits.UintSize][][]Segment
}

func log2(n int) int { return bits.Len(uint(max(n, 1) - 1)) }

// Frame returns a parsed copy of data. It goes back to the pool with the last
// of its segments, or by Discard.
func (p *Pool) Frame(data []byte) *Frame {
	c := max(log2(len(data)), minSizeClass)
	f := p.frames[c]
	if f == nil {
		f = &Frame{data: make([]byte, 1<<c)}
	}
	p.frames[c] = f.next
	*f = Frame{data: append(f.data[:0], data...), size: len(data)}
	f.parse()
	return f
}

// Split appends to list the segments of f, each with at most mss bytes of
// payload. With an mss of zero, or no transport header, there is just one segment.
func (p *Pool) Split(f *Frame, mss int, list *List) {
	total := f.size - f.payload
	if mss <= 0 || mss >= total || f.transport == 0 {
		mss, f.segments = total, f.only[:]
	} else {
		f.segments = p.slab((total + mss - 1) / mss)
	}
	f.live = len(f.segments)
	for i := range f.segments {
		length := min(mss, total-i*mss)
		f.segments[i] = Segment{frame: f, index: uint16(i), offset: int32(i * mss), length: int32(length), size: int32(f.payload + length)}
		list.Push(&f.segments[i])
	}
}

// slab returns n segments side by side. They go through each queue in that order, long
// after they left the cache, and the processor fetches ahead only in a straight line.
func (p *Pool) slab(n int) []Segment {
	free := &p.slabs[log2(n)]
	if len(*free) == 0 {
		return make([]Segment, n, 1<<log2(n))
	}
	slab := (*free)[len(*free)-1]
	*free = (*free)[:len(*free)-1]
	return slab[:n]
}

// Free takes back a segment that is on no list.
func (p *Pool) Free(s *Segment) {
	f := s.frame
	s.frame = nil
	f.live--
	if f.live == 0 {
		p.Discard(f)
	}
}

// Discard takes back a frame that has no segments in use.
func (p *Pool) Discard(f *Frame) {
	if c := log2(len(f.segments)); c > 0 {
		p.slabs[c] = append(p.slabs[c], f.segments)
	}
	c := log2(cap(f.data))
	f.next, p.frames[c] = p.frames[c], f
}
