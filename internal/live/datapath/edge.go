package datapath

import (
	"time"

	"github.com/fairbed/fairbed/internal/model/packet"
)

// BatchSize is the most frames that one Read returns or one Write takes. The interfaces in
// this file are called once for each batch, and never for each frame.
const BatchSize = 32

// TimedBatchSize takes the place of BatchSize at an edge for exact delivery, where a call costs far more.
const TimedBatchSize = 256

// An Edge is the switch's only source of input and output: the hosts' frames, and the clock.
// Package afpacket has the real edge, and package edgetest has an edge in memory.
//
// Now and Wake may be called from any goroutine, and the other methods from one goroutine at a time.
type Edge interface {
	// Socket reads and writes the frames of all hosts.
	Socket
	// Epoch returns the wall-clock time at model time zero.
	Epoch() time.Time
	// Now returns the model time.
	Now() time.Duration
	// Wait sleeps until a model time, or until Wake is called. With forFrames, it also returns when a
	// frame is waiting at this socket or at a device's socket. It may return early.
	Wait(until time.Duration, forFrames bool)
	// Wake ends the current Wait, or else the next Wait.
	Wake()
	// CaptureHeadersOnly lets Read leave out the payload of each TCP frame whose two ports are equal,
	// and in the range from first to last. If first is zero, all frames come whole again.
	CaptureHeadersOnly(first, last uint16) error
	// Close frees the edge. Nothing else is called afterwards.
	Close() error
}

// A Socket reads and writes frames on some interfaces.
type Socket interface {
	// Read returns a batch of the frames that are waiting, oldest first, and whether more may be
	// waiting. It never blocks. The frames are valid until the next Read.
	Read() (frames []RxFrame, more bool, err error)
	// NewWriter returns a writer. Different writers may be used at the same time.
	NewWriter() Writer
	// Lost returns how many frames so far were dropped before they were read, or could not be sent.
	Lost() (int64, error)
}

// A Writer sends frames through a socket.
type Writer interface {
	// Write sends a batch in order, and keeps none of its bytes. The receiving hosts' stacks run during
	// the call. A frame that can't be sent counts in the socket's Lost.
	//
	// An edge for exact delivery holds each frame until its At. The times of one interface never go back.
	Write(frames []TxFrame)
}

// An RxFrame is a frame that was read.
type RxFrame struct {
	Data      []byte
	Interface int
	// At is the model time at which the frame left its host, however much later it is read. It is
	// never later than the call of Read.
	At time.Duration
	// MSS is the payload of each segment of a GSO frame, or zero.
	MSS int
	// Partial says that the transport checksum is unfinished.
	Partial bool
}

// A TxFrame is an IPv4 frame to be sent.
type TxFrame struct {
	packet.Wire
	Interface int
	// MSS is the payload of each segment. A frame with more payload than that is a GSO frame of TCP.
	MSS int
	// At is the model time at which the frame is to reach its host. Only exact delivery sets it.
	At time.Duration
}

// A txBuffer collects one batch for a writer, and holds the headers of its frames.
type txBuffer struct {
	writer  Writer
	frames  [BatchSize]TxFrame
	headers [BatchSize][packet.MaxHeaders]byte
	len     int
}

// add writes out a segment for a host, and returns the frame for the caller to amend. The segment must
// not be freed before the next flush.
func (b *txBuffer) add(s *packet.Segment, to *Port) *TxFrame {
	f := &b.frames[b.len]
	f.Wire = s.Wire(b.headers[b.len][:])
	f.Interface, f.MSS = to.Interface, len(f.Payload)
	copy(f.Headers, to.MAC)
	b.len++
	return f
}

func (b *txBuffer) flush() {
	b.writer.Write(b.frames[:b.len])
	b.len = 0
}
