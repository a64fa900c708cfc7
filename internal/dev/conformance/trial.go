package conformance

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
)

const maxTrials = 5

// A trial is one attempt at a test, whose failures are held back.
type trial struct {
	testing.TB
	failures []string
	// invalid says that one of its runs was invalid.
	invalid bool
}

func (t *trial) Errorf(format string, args ...any) {
	t.failures = append(t.failures, fmt.Sprintf(format, args...))
}

func (t *trial) FailNow() { panic(t) }

func (t *trial) run(test func(testing.TB)) {
	defer func() {
		if p := recover(); p != nil && p != t {
			panic(p)
		}
	}()
	test(t)
}

// Try runs a test that uses testify, and [Record] or [Measure]. A stall of the machine can spoil
// any figure, but then makes the run invalid. So a test that fails on an invalid run is tried again,
// a few times. A test that fails on a valid run is not retried, and a broken back end fails every time.
func Try(t testing.TB, test func(t testing.TB)) {
	t.Helper()
	for n := 1; ; n++ {
		attempt := &trial{TB: t}
		attempt.run(test)
		if len(attempt.failures) == 0 {
			return
		}
		failures := strings.Join(attempt.failures, "\n")
		if !attempt.invalid || n == maxTrials {
			t.Errorf("%s", failures)
			return
		}
		t.Logf("trying again, as the run was invalid:%s", failures)
	}
}

// Record runs traffic, whatever the verdict.
func Record(t testing.TB, bed *testbed.Testbed, traffic testbed.Traffic) *results.Result {
	t.Helper()
	res, err := bed.Run(t.Context(), traffic, testbed.RunOptions{Dir: t.TempDir()})
	require.NoError(t, err)
	if attempt, ok := t.(*trial); ok && !res.Verdict.Valid {
		attempt.invalid = true
	}
	return res
}

// Measure runs traffic that must be valid, except for reasons that a noisy machine often causes.
func Measure(t testing.TB, bed *testbed.Testbed, traffic testbed.Traffic) *results.Result {
	t.Helper()
	res := Record(t, bed, traffic)
	ExcuseNoise(t, res)
	return res
}

// ExcuseNoise logs the reasons of a verdict that blame the machine, and fails for any other reason.
func ExcuseNoise(t testing.TB, res *results.Result) {
	t.Helper()
	if assert.True(t, res.Verdict.OnlyLate(), res.Verdict.Reasons) && !res.Verdict.Valid {
		t.Logf("invalid on %s: %q", res.Switch, res.Verdict.Reasons)
	}
}
