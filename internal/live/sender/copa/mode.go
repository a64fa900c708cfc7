package copa

import "time"

// mode sets δ (section 2.2). Among Copa flows the queue nearly empties every few
// rounds. When it doesn't, some flow is filling it, and 1/δ follows AIMD as that
// flow's window does.
type mode struct {
	delta    float64
	raised   time.Duration // when 1/δ was last raised or reset
	nextLost int64         // the packet after the last that was lost
}

func (m *mode) acked(now, rtt time.Duration, emptied bool, usual float64) {
	switch {
	case emptied:
		m.delta, m.raised = usual, now
	case now-m.raised > rtt:
		m.delta, m.raised = 1/(1/m.delta+1), now
	}
}

// lost halves 1/δ, once for packets that are lost in a row.
func (m *mode) lost(packet int64, usual float64) {
	if packet != m.nextLost {
		m.delta = min(2*m.delta, usual)
	}
	m.nextLost = packet + 1
}
