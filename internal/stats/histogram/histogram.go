// Package histogram counts times in constant space, for percentiles.
package histogram

import (
	"math"
	"math/bits"
	"time"
)

const (
	// Each doubling has 128 buckets, so a percentile is within 0.8%.
	subBits = 7
	// Times under 256 ns are not told apart.
	unitBits = 8
	// 32 doublings reach past an hour.
	buckets = 32 << subBits
)

// A Histogram counts times. Its zero value is empty.
type Histogram struct {
	counts [buckets]uint64
	total  uint64
	most   time.Duration
}

// Add counts d, or zero if d is negative.
func (h *Histogram) Add(d time.Duration) {
	v := uint64(max(d, 0)) >> unitBits
	shift := max(bits.Len64(v)-subBits-1, 0)
	h.counts[min(shift<<subBits+int(v>>shift), buckets-1)]++
	h.total++
	h.most = max(h.most, d)
}

// Max returns the longest time counted.
func (h *Histogram) Max() time.Duration { return h.most }

// Excess returns the sum of the amounts by which the counted times pass a limit. It errs downwards.
func (h *Histogram) Excess(limit time.Duration) (sum time.Duration) {
	for i, n := range h.counts {
		shift := max(i>>subBits-1, 0)
		sum += time.Duration(n) * max(time.Duration(i-shift<<subBits)<<(shift+unitBits)-limit, 0)
	}
	return sum
}

// Quantile returns the time that the fraction q of the counted times don't exceed.
// It errs upwards, never past Max.
func (h *Histogram) Quantile(q float64) time.Duration {
	rank := uint64(math.Ceil(q * float64(h.total)))
	var seen uint64
	for i, n := range h.counts[:buckets-1] {
		seen += n
		if seen >= rank {
			if i == 0 {
				return 0
			}
			shift := max(i>>subBits-1, 0)
			return min(time.Duration(i-shift<<subBits+1)<<(shift+unitBits), h.most)
		}
	}
	return h.most
}
