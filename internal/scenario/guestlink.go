package scenario

import (
	"io/fs"
	"syscall"
	"time"

	"github.com/fairbed/fairbed/results"
)

// A run on the virtual clock is made by a second copy of this program, inside a guest. The first copy
// sends it a request on its standard input, and reads its messages from another descriptor. Both are in gob.

// guestVariable is set for the second copy, to one of the two values below.
const guestVariable = "FAIRBED_GUEST_RUN"

const (
	// atInit has the run made as soon as this package is initialised, so the program needs no hook.
	atInit = "init"
	// atMain waits for the program to call [GuestMain]. A user's queue needs that, since its package
	// may not be initialised any earlier.
	atMain = "main"
)

// messageDescriptor is the first after the standard streams.
const messageDescriptor = 3

// A guestRequest is the run to make.
type guestRequest struct {
	// Files are the scenario's record, by name.
	Files map[string][]byte
	// Dir and Pcap are as in testbed.RunOptions.
	Dir  string
	Pcap bool
	// OwnQueues describes the user's queues as the first copy has them.
	OwnQueues []string
}

// A message says how the run is going. The last one has Done set.
type message struct {
	// Ready says that the network is built, and Elapsed how long the traffic has run.
	Ready   bool
	Elapsed time.Duration
	// Result is an interim one unless Done is set.
	Result *results.Result
	Done   bool
	Err    string
	// DiskFull says that Err came from a full disk.
	DiskFull bool
}

// A diskFullError has the text of an error from a guest, and lets files.DiskFull recognise it.
type diskFullError struct{ text string }

func (e diskFullError) Error() string { return e.text }
func (diskFullError) Unwrap() error   { return &fs.PathError{Op: "write", Err: syscall.ENOSPC} }
