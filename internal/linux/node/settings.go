package node

import (
	"fmt"
	"time"

	"github.com/fairbed/fairbed/internal/linux/sched"
	"github.com/fairbed/fairbed/units"
)

// Settings are a host's sysctls, by name.
type Settings map[string]string

// FirstEphemeralPort is where the ports that the kernel picks begin.
const FirstEphemeralPort = 32768

// TCPSettings returns the settings for a network whose fastest path has the given
// rate, and whose largest path holds window bytes in its links and buffers.
func TCPSettings(rate units.Rate, window units.Size) Settings {
	// A flow has twice the window outstanding at the end of slow start, and as
	// much again while it recovers; the kernel's bookkeeping doubles that.
	buffer := min(max(8*window, 8*units.MiB), 2*units.GiB-1)
	// Enough unsent data to cover for a late sender, without each flow filling a
	// buffer that is sized for the whole link.
	unsent := min(max(rate.In(50*time.Millisecond), 256*units.KiB), buffer/4)
	if sched.Virtual() {
		// No sender is late there, and unsent data takes the guest's memory.
		unsent = min(unsent, 2*units.MiB)
	}
	return Settings{
		"net.ipv4.tcp_rmem":          fmt.Sprintf("4096 %d %d", buffer, buffer),
		"net.ipv4.tcp_wmem":          fmt.Sprintf("4096 %d %d", buffer, buffer),
		"net.ipv4.tcp_notsent_lowat": fmt.Sprintf("%d", unsent),
		// Reno is the one default that every kernel lets a namespace have. Each flow
		// gets its own algorithm from a route.
		"net.ipv4.tcp_congestion_control": "reno",
		"net.ipv4.tcp_no_metrics_save":    "1",
		"net.ipv4.tcp_ecn":                "2",
		"net.ipv4.tcp_ecn_fallback":       "0", // a lost SYN doesn't turn ECN off
		"net.ipv4.tcp_sack":               "1",
		"net.ipv4.tcp_timestamps":         "1",
		"net.ipv4.tcp_window_scaling":     "1",
		"net.ipv4.ip_local_port_range":    fmt.Sprintf("%d 60999", FirstEphemeralPort),
	}
}

// Apply sets s inside each of the hosts, for the sockets that are opened afterwards.
func (s Settings) Apply(hosts ...*Node) error {
	return doInEach(hosts, func(int) error { return s.write() })
}
