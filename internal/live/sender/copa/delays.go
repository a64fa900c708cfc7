package copa

import (
	"cmp"
	"time"
)

const (
	// The least RTT is remembered for minMemory, or for memoryRTTs if that is longer.
	minMemory  = 10 * time.Second
	memoryRTTs = 20
	// The queue has nearly emptied if, within recentRTTs, it was in the lowest
	// emptyShare of its range.
	recentRTTs = 4
	emptyShare = 0.1
)

// delays is what Copa makes of its RTT samples.
type delays struct {
	smoothed time.Duration
	// least stands for the empty path. standing is the least in half a smoothed
	// RTT, which sees through bunched acknowledgements.
	least, standing time.Duration
	// low and high are the extremes of the recent RTTs.
	low, high time.Duration

	windows struct{ least, standing, low, high minimum }
}

func (d *delays) add(now, rtt time.Duration) {
	d.smoothed = cmp.Or(d.smoothed, rtt)
	d.smoothed += (rtt - d.smoothed) / 16
	memory := max(minMemory, memoryRTTs*d.least)
	recent := min(recentRTTs*d.smoothed, memory)
	d.least = d.windows.least.add(now, rtt, memory)
	d.standing = d.windows.standing.add(now, rtt, min(d.smoothed/2, memory))
	d.low, d.high = d.windows.low.add(now, rtt, recent), -d.windows.high.add(now, -rtt, recent)
}

func (d *delays) nearlyEmptied() bool {
	return float64(d.low-d.least) <= emptyShare*float64(d.high-d.least)
}

// A minimum is the least value in a sliding window of time.
type minimum struct {
	// From first on, these are the samples that are less than all later ones.
	samples []sample
	first   int
}

type sample struct{ at, value time.Duration }

// add returns the least of value and those that were added in the span before now.
func (m *minimum) add(now, value, span time.Duration) time.Duration {
	end := len(m.samples)
	for end > m.first && m.samples[end-1].value >= value {
		end--
	}
	for m.first < end && m.samples[m.first].at < now-span {
		m.first++
	}
	if m.first > end/2 {
		m.first, end = 0, copy(m.samples, m.samples[m.first:end])
	}
	m.samples = append(m.samples[:end], sample{now, value})
	return m.samples[m.first].value
}
