package packet

// A Wire is a segment written out as a frame of its own: Headers, then Payload.
type Wire struct {
	// Headers is in the caller's buffer, and always has the Ethernet header of
	// a frame that is long enough for one. Payload is in the shared frame.
	Headers, Payload []byte
	// ZeroPayload says that Payload is known to be all zeros.
	ZeroPayload bool
	// ChecksumStart is zero if all checksums are finished. Otherwise the bytes
	// from there on are still to be summed into the field ChecksumOffset further.
	ChecksumStart, ChecksumOffset int
}

var zeros [1 << 16]byte

// Wire writes the headers of s into buf, which has room for MaxHeaders.
func (s *Segment) Wire(buf []byte) Wire {
	f := s.frame
	n := f.payload
	var w Wire
	switch {
	case n == 0:
		n = min(len(f.data), MaxHeaders)
		w.Payload = f.data[n:]
	case f.size > len(f.data):
		w.Payload, w.ZeroPayload = zeros[:s.length], true
	default:
		w.Payload = f.data[n+int(s.offset):][:s.length]
	}
	h := buf[:copy(buf, f.data[:n])]
	w.Headers = h
	if !f.ip {
		return w
	}
	split := s.Size() != f.size
	ip := h[EthernetHeader:][:int(h[EthernetHeader]&0xf)*4]
	if s.marked {
		ip[1] |= congestionExperienced
	}
	if split {
		be.PutUint16(ip[2:], uint16(s.size-EthernetHeader))
		be.PutUint16(ip[4:], be.Uint16(ip[4:])+s.index)
	}
	if split || s.marked {
		sumHeader(ip)
	}
	if f.transport == 0 || !f.Partial && !split && !s.windowSet {
		return w
	}
	t, length := h[f.transport:], s.Size()-f.transport
	w.ChecksumStart = f.transport
	if f.Key.Protocol == TCP {
		be.PutUint32(t[4:], s.Seq())
		t[13] = s.Flags()
		be.PutUint16(t[14:], s.Window())
		w.ChecksumOffset = 16
	} else {
		be.PutUint16(t[4:], uint16(length))
		w.ChecksumOffset = 6
	}
	pseudoHeader := sum(uint64(f.Key.Protocol)+uint64(length), ip[12:20])
	be.PutUint16(t[w.ChecksumOffset:], fold(pseudoHeader))
	return w
}

// Finish completes the transport checksum, as a device would.
func (w *Wire) Finish() {
	if w.ChecksumStart == 0 {
		return
	}
	t := w.Headers[w.ChecksumStart:]
	total := sum(0, t)
	if !w.ZeroPayload {
		total = sum(total, w.Payload)
	}
	checksum := ^fold(total)
	if checksum == 0 {
		checksum = 0xffff // to UDP, zero means none; to TCP the two are equal
	}
	be.PutUint16(t[w.ChecksumOffset:], checksum)
	w.ChecksumStart, w.ChecksumOffset = 0, 0
}

// sumHeader writes the checksum of an IPv4 header.
func sumHeader(ip []byte) {
	be.PutUint16(ip[10:], 0)
	be.PutUint16(ip[10:], ^fold(sum(0, ip)))
}

// sum adds b to an Internet checksum (RFC 1071).
func sum(total uint64, b []byte) uint64 {
	const low = 1<<32 - 1
	for ; len(b) >= 16; b = b[16:] {
		first, second := be.Uint64(b), be.Uint64(b[8:])
		total += first>>32 + first&low + second>>32 + second&low
	}
	for ; len(b) >= 4; b = b[4:] {
		total += uint64(be.Uint32(b))
	}
	var rest [4]byte
	copy(rest[:], b)
	return total + uint64(be.Uint32(rest[:]))
}

func fold(total uint64) uint16 {
	for total > 0xffff {
		total = total>>16 + total&0xffff
	}
	return uint16(total)
}
