package units_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/units"
)

func TestRatesAsPeopleWriteThem(t *testing.T) {
	for _, s := range []string{"8Mbps", "8mbit", "8 Mbit/s", "8M", "1MB/s", "8000kbps", " 8Mb/s ", "0.008G", "8e6bps", "1MBps", "8MBIT"} {
		r, err := units.ParseRate(s)
		require.NoError(t, err, s)
		assert.Equal(t, 8*units.Mbps, r, s)
	}
	for s, cause := range map[string]string{
		"8": "no unit", "": "not a number", "-8M": "negative", "8ms": "unknown unit", "8MBPS": "bits or bytes",
		"1,5Mbps": "decimals with a point", "10 000kbps": "separator", "1e99bps": "too large", "NaNbps": "not a number", "8MB": "unknown unit",
	} {
		_, err := units.ParseRate(s)
		assert.ErrorContains(t, err, cause, s)
	}
}

func TestSizes(t *testing.T) {
	for s, want := range map[string]units.Size{"1500B": 1500, "600 KB": 600_000, "600kb": 600_000, "2MiB": 2 << 20, "1.1M": 1_100_000} {
		got, err := units.ParseSize(s)
		require.NoError(t, err, s)
		assert.Equal(t, want, got, s)
	}
	_, err := units.ParseSize("5Mb")
	assert.ErrorContains(t, err, "bits or bytes")
}

func TestDurations(t *testing.T) {
	for s, want := range map[string]time.Duration{"0": 0, "50 MS": 50 * time.Millisecond, "1m30s": 90 * time.Second, "2 min": 2 * time.Minute, "1.5sec": 1500 * time.Millisecond} {
		got, err := units.ParseDuration(s)
		require.NoError(t, err, s)
		assert.Equal(t, want, got, s)
	}
	for _, s := range []string{"50", "-1s", "5Mbps"} {
		_, err := units.ParseDuration(s)
		assert.Error(t, err, s)
	}
}

func TestBufferLimits(t *testing.T) {
	type limit struct {
		packets int
		size    units.Size
	}
	for s, want := range map[string]limit{
		"420p": {420, 420 * 1514}, "600KB": {0, 600_000}, "2M": {0, 2_000_000},
		"2bdp": {0, 1_250_000}, "20ms": {0, 250_000}, "1us": {0, 1514},
	} {
		b, err := units.ParseBuffer(s)
		require.NoError(t, err, s)
		packets, size, err := b.Limit(100*units.Mbps, 50*time.Millisecond)
		require.NoError(t, err, s)
		assert.Equal(t, want, limit{packets, size}, s)
	}
	for _, b := range []units.Buffer{units.Packets(0), units.Bytes(1000), units.BDP(-1), units.Drain(0), units.BDP(1e9)} {
		_, _, err := b.Limit(100*units.Mbps, 50*time.Millisecond)
		assert.Error(t, err, b)
	}
	_, err := units.ParseBuffer("1.5p")
	assert.ErrorContains(t, err, "whole number")
}

// What parses must print as something that parses to the same.
func FuzzParse(f *testing.F) {
	for _, s := range []string{"12.5Mbps", "420p", "1.1KiB", "0.5bdp", "50ms", "1m", "123456789B", ".5k"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		if r, err := units.ParseRate(s); err == nil && r >= 1 {
			again, err := units.ParseRate(r.String())
			require.NoError(t, err)
			assert.InEpsilon(t, float64(r), float64(again), 1e-15)
		}
		if size, err := units.ParseSize(s); err == nil {
			again, err := units.ParseSize(size.String())
			require.NoError(t, err)
			assert.Equal(t, size, again)
		}
		if d, err := units.ParseDuration(s); err == nil {
			again, err := units.ParseDuration(d.String())
			require.NoError(t, err)
			assert.Equal(t, d, again)
		}
		if b, err := units.ParseBuffer(s); err == nil && len(b.String()) < 40 {
			again, err := units.ParseBuffer(b.String())
			require.NoError(t, err)
			assert.Equal(t, b, again)
		}
	})
}

func TestLargeQuantitiesAreReadOrCalledTooLarge(t *testing.T) {
	r, err := units.ParseRate("10Tbps")
	require.NoError(t, err)
	assert.Equal(t, 10_000*units.Gbps, r)
	d, err := units.ParseDuration("1.5e3ms")
	require.NoError(t, err)
	assert.Equal(t, 1500*time.Millisecond, d)
	_, err = units.ParseDuration("1e30s")
	assert.ErrorContains(t, err, "too large")
}
