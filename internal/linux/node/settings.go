package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/units"
)

// Settings are a host's sysctls, by name.
type Settings map[string]string

// FirstEphemeralPort is where the ports that the kernel picks begin.
const FirstEphemeralPort = 32768

// LeastBuffer is the smallest that [BufferFor] returns.
const LeastBuffer = 8 * units.MiB

// BufferFor returns the size of a socket's buffer for a path that holds window bytes in its links and buffers.
func BufferFor(window units.Size) units.Size {
	// A flow has twice the window outstanding at the end of slow start, and as
	// much again while it recovers; the kernel's bookkeeping doubles that.
	return min(max(8*window, LeastBuffer), 2*units.GiB-1)
}

// TCPSettings returns the settings for a network whose fastest path has the given
// rate, and whose largest path holds window bytes in its links and buffers.
func TCPSettings(rate units.Rate, window units.Size) Settings {
	buffer := BufferFor(window)
	// Enough unsent data to cover for a late sender, without each flow filling a
	// buffer that is sized for the whole link.
	unsent := min(max(rate.In(50*time.Millisecond), 256*units.KiB), buffer/4)
	if sched.Virtual() {
		// No sender is late there, and unsent data takes the guest's memory.
		unsent = min(unsent, 2*units.MiB)
	}
	return Settings{
		ReceiveBuffers: FixedBuffers(buffer),
		SendBuffers:    FixedBuffers(buffer),
		UnsentLimit:    fmt.Sprintf("%d", unsent),
		// Reno is the one default that every kernel lets a namespace have. Each flow
		// gets its own algorithm from a route.
		CongestionControl:            "reno",
		IPv4 + "tcp_no_metrics_save": "1",
		ECN:                          "2",
		IPv4 + "tcp_ecn_fallback":    "0", // a lost SYN doesn't turn ECN off
		SACK:                         "1",
		Timestamps:                   "1",
		WindowScaling:                "1",
		portRange:                    fmt.Sprintf("%d 60999", FirstEphemeralPort),
	}
}

// FixedBuffers returns the value of [ReceiveBuffers] or [SendBuffers] that gives every socket a buffer of one size.
func FixedBuffers(size units.Size) string { return fmt.Sprintf("4096 %d %d", size, size) }

// ApplyEach gives each of the hosts the settings with its index, for the sockets that are opened afterwards.
func ApplyEach(hosts []*Node, settings []Settings) error {
	var changed []*Node
	var changes []Settings
	for i, s := range settings {
		if len(s) > 0 {
			changed, changes = append(changed, hosts[i]), append(changes, s)
		}
	}
	if changed == nil {
		return nil
	}
	var mounts procMounts
	defer mounts.close()
	return doInEach(changed, func(i int) error { return changes[i].write(&mounts) })
}

// Apply sets s inside each of the hosts, for the sockets that are opened afterwards.
func (s Settings) Apply(hosts ...*Node) error {
	return ApplyEach(hosts, slices.Repeat([]Settings{s}, len(hosts)))
}
