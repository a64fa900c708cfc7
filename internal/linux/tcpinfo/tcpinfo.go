// Package tcpinfo reads the kernel's view of any program's TCP connection.
package tcpinfo

import (
	"errors"
	"time"

	"github.com/fairbed/fairbed/units"
)

// ErrGone says that there is no such connection, or none yet.
var ErrGone = errors.New("no such connection")

// Info is a connection's state.
type Info struct {
	// CCA is the name of its congestion control, and ECN whether that was negotiated.
	CCA string
	ECN bool
	// RTT is smoothed. RTT and MinRTT are zero until there is a sample.
	RTT, MinRTT time.Duration
	// Segment is the most payload that one packet carries.
	Window, Segment units.Size
	Retransmits     int64
	// Acked is what the other end has acknowledged, and Unsent what the program has
	// written that has not been sent.
	Acked, Unsent units.Size
	// SendBufferFull says that the kernel would not wake the program to write more.
	SendBufferFull bool
	// These are how long the connection has been held back by the receiver's
	// window and by its own send buffer. The kernel misses much of the latter.
	ReceiveLimited, SendLimited time.Duration
}
