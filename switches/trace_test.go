package switches_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches"
	"github.com/fairbed/fairbed/switches/queue/queuetest"
	"github.com/fairbed/fairbed/units"
)

func loadTrace(t *testing.T, text string) (*switches.Trace, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "link.trace")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return switches.LoadTrace(path)
}

func TestATraceRepeatsAndLosesUnusedOpportunities(t *testing.T) {
	trace, err := loadTrace(t, "2\n2\n10\n")
	require.NoError(t, err)
	assert.Equal(t, framePerMs*3/10, trace.Mean())

	w := newWire(t, switches.Link{Trace: trace}, 0).send(4, 0)
	w.Advance(25 * ms)
	assert.Equal(t, []time.Duration{2 * ms, 2 * ms, 10 * ms, 12 * ms, 30 * ms, 32 * ms}, w.send(2, 0).times())
}

func TestSmallPacketsShareAnOpportunity(t *testing.T) {
	trace, err := loadTrace(t, "5")
	require.NoError(t, err)
	w := newWire(t, switches.Link{Trace: trace}, 0)
	for _, size := range []units.Size{700, 700, 700, 948, 100} {
		w.Send(queuetest.Packet{Size: size})
	}
	assert.Equal(t, []time.Duration{5 * ms, 5 * ms, 10 * ms, 10 * ms, 15 * ms}, w.times())
}

// In Mahimahi an ACK with timestamps takes 52 + 4 of an opportunity's 1504 bytes.
func TestAnOpportunityHoldsAsManyACKsAsMahimahis(t *testing.T) {
	trace, err := loadTrace(t, "1")
	require.NoError(t, err)
	w := newWire(t, switches.Link{Trace: trace}, 0)
	for range 189 {
		w.Send(queuetest.Packet{Size: 66})
	}
	times := w.times()
	assert.Equal(t, []time.Duration{1 * ms, 2 * ms}, times[25:27])
	assert.Equal(t, []time.Duration{7 * ms, 8 * ms}, times[187:189], "seven opportunities hold exactly 188")
}

func TestTracesReadTheSameHoweverSaved(t *testing.T) {
	for _, text := range []string{"0\n3\n", "\ufeff0\r\n3\r\n", " 0 \n\n# note\n3", "0\r3\r", "\xff\xfe0\x00\n\x003\x00"} {
		trace, err := loadTrace(t, text)
		require.NoError(t, err, "%q", text)
		var written strings.Builder
		_, err = trace.WriteTo(&written)
		require.NoError(t, err)
		assert.Equal(t, "0\n3\n", written.String())
	}
}

func TestBadTracesNameTheLine(t *testing.T) {
	for text, cause := range map[string]string{
		"1\n\n1.5\n": "link.trace:3: \"1.5\" is not a time",
		"5\n4\n":     "link.trace:2: 4ms comes after 5ms",
		"0\n":        "no time above zero",
		"":           "no time above zero",
		"1\n\xe9\n":  "link.trace:2: this is not text",
	} {
		_, err := loadTrace(t, text)
		assert.ErrorContains(t, err, cause)
	}
}

// A trace is written as it was read, and its two ways to count opportunities agree.
func FuzzTrace(f *testing.F) {
	for _, seed := range []string{"0\n3\n3\n", "\ufeff 1 \r\n# note\r\n\r\n3600000000", "2\n1"} {
		f.Add([]byte(seed), uint16(4))
	}
	path := filepath.Join(f.TempDir(), "link.trace")
	f.Fuzz(func(t *testing.T, text []byte, n uint16) {
		require.NoError(t, os.WriteFile(path, text, 0o600))
		trace, err := switches.LoadTrace(path)
		if err != nil {
			require.True(t, strings.HasPrefix(err.Error(), path), "the error names no file: %v", err)
			return
		}
		i := int(n % 2000) // which stays within a Duration, however long the period
		at := trace.Opportunity(i)
		require.LessOrEqual(t, trace.Before(at), i)
		require.Greater(t, trace.Before(at+1), i)
		require.Positive(t, trace.Mean())
		require.GreaterOrEqual(t, trace.Peak(), trace.Mean())

		var written bytes.Buffer
		_, err = trace.WriteTo(&written)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, written.Bytes(), 0o600))
		again, err := switches.LoadTrace(path)
		require.NoError(t, err)
		require.Equal(t, trace, again)
	})
}
