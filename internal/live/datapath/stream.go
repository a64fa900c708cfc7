package datapath

import (
	"slices"
	"sort"
)

// A stream follows which bytes of one direction of a TCP connection have arrived, so that each counts once.
// Offsets count from the first byte of payload.
type stream struct {
	// first is the sequence number of offset zero.
	first uint32
	// sent is the end of what the sender has sent, and whole the end of what has arrived without a gap.
	sent, whole int64
	// beyond has what arrived after a gap. The ranges are in order, and don't touch.
	beyond []byteRange
}

type byteRange struct{ from, to int64 }

// offset returns the offset of a sequence number that is within 2 GB of what has arrived.
func (s *stream) offset(seq uint32) int64 {
	return s.whole + int64(int32(seq-s.first-uint32(s.whole)))
}

// send notes bytes that enter the network.
func (s *stream) send(seq uint32, length int) { s.sent = max(s.sent, s.offset(seq)+int64(length)) }

// arrive notes bytes that reach the receiver, and returns how many of them are new. Bytes that the sender
// hasn't sent belong to an earlier connection between the same ports.
func (s *stream) arrive(seq uint32, length int) (fresh int64) {
	from := s.offset(seq)
	got := byteRange{max(from, s.whole), from + int64(length)}
	if got.from >= got.to || got.to > s.sent {
		return 0
	}
	fresh = got.to - got.from
	if got.from == s.whole && len(s.beyond) == 0 {
		s.whole = got.to
		return fresh
	}
	// The ranges from first up to last touch the new one, and are joined with it.
	first := sort.Search(len(s.beyond), func(i int) bool { return s.beyond[i].to >= got.from })
	last, joined := first, got
	for ; last < len(s.beyond) && s.beyond[last].from <= got.to; last++ {
		old := s.beyond[last]
		fresh -= min(old.to, got.to) - max(old.from, got.from)
		joined = byteRange{min(joined.from, old.from), max(joined.to, old.to)}
	}
	if joined.from == s.whole {
		s.whole, s.beyond = joined.to, s.beyond[last:]
	} else {
		s.beyond = slices.Replace(s.beyond, first, last, joined)
	}
	return fresh
}
