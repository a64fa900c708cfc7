package datapath

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestAStreamCountsEachByteOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const size = 60
		// The sequence numbers may wrap, and the stream may be past 4 GB.
		before := rapid.SampledFrom([]int64{0, 1<<32 - 20, 5 << 32}).Draw(t, "before")
		s := stream{first: rapid.Uint32().Draw(t, "first"), whole: before, sent: before + size}
		have := make([]bool, size+1)
		for range rapid.IntRange(1, 40).Draw(t, "segments") {
			from := rapid.IntRange(0, size).Draw(t, "from")
			to := min(from+rapid.IntRange(0, 8).Draw(t, "length"), size)
			fresh := 0
			for i := from; i < to; i++ {
				if !have[i] {
					have[i], fresh = true, fresh+1
				}
			}
			require.EqualValues(t, fresh, s.arrive(s.first+uint32(before)+uint32(from), to-from))
			require.EqualValues(t, slices.Index(have, false), s.whole-before)
		}
		require.Zero(t, s.arrive(s.first+uint32(before)+size, 1), "it was never sent")
	})
}
