package histogram

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"
)

func TestQuantileErrsSlightlyUpwards(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Int64Range(256, int64(time.Minute)), 1, 200).Draw(t, "values")
		q := rapid.Float64Range(0.01, 1).Draw(t, "q")
		var h Histogram
		for _, v := range values {
			h.Add(time.Duration(v))
		}
		slices.Sort(values)
		exact := values[int(math.Ceil(q*float64(len(values))))-1]
		assert.GreaterOrEqual(t, int64(h.Quantile(q)), exact)
		assert.LessOrEqual(t, int64(h.Quantile(q)), exact+exact/128+256)
		assert.EqualValues(t, values[len(values)-1], h.Max())
	})
}

func TestEmptyAndExtreme(t *testing.T) {
	var h Histogram
	assert.Zero(t, h.Quantile(0.99))
	h.Add(-time.Second)
	h.Add(math.MaxInt64)
	assert.Zero(t, h.Quantile(0.5))
	assert.EqualValues(t, math.MaxInt64, h.Quantile(1))
}
