package testbedtest_test

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/hosts"
	"github.com/fairbed/fairbed/results"
	"github.com/fairbed/fairbed/testbed"
	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

// A rehearsal is a test whose outcome is only noted.
type rehearsal struct {
	testing.TB
	log             string
	failed, skipped bool
	cleanups        []func()
}

func (r *rehearsal) Logf(format string, args ...any)   { r.log += fmt.Sprintf(format, args...) + "\n" }
func (r *rehearsal) Errorf(format string, args ...any) { r.failed = true; r.Logf(format, args...) }
func (r *rehearsal) Fatalf(format string, args ...any) { r.Errorf(format, args...); runtime.Goexit() }
func (r *rehearsal) Skip(args ...any)                  { r.skipped, r.log = true, fmt.Sprint(args...); runtime.Goexit() }
func (r *rehearsal) Failed() bool                      { return r.failed }
func (r *rehearsal) Cleanup(f func())                  { r.cleanups = append(r.cleanups, f) }

func rehearse(t *testing.T, test func(testing.TB)) *rehearsal {
	r := &rehearsal{TB: t}
	var running sync.WaitGroup
	running.Go(func() { test(r) })
	running.Wait()
	for _, cleanup := range slices.Backward(r.cleanups) {
		cleanup()
	}
	return r
}

func TestAnInvalidRunFailsTheTestAndIsKept(t *testing.T) {
	testbedtest.Require(t)
	t.Setenv("TMPDIR", t.TempDir())
	r := rehearse(t, func(tb testing.TB) {
		testbedtest.Run(tb, topologies.Dumbbell{Rate: 500 * units.Gbps}, 200*time.Millisecond, hosts.UDP(400*units.Gbps, 1))
	})
	assert.True(t, r.failed)
	assert.Contains(t, r.log, "[late_sender]")
	_, dir, found := strings.Cut(r.log, "fairbed report ")
	require.True(t, found, r.log)
	res, err := results.Load(strings.TrimSpace(dir))
	require.NoError(t, err)
	assert.False(t, res.Verdict.Valid)
}

func TestAPassingTestLeavesNothing(t *testing.T) {
	testbedtest.Require(t)
	t.Setenv("TMPDIR", t.TempDir())
	var host *hosts.Host
	r := rehearse(t, func(tb testing.TB) {
		bed := testbedtest.Start(tb, topologies.Dumbbell{})
		host = bed.Host("h1")
		bed.Measure(testbed.Traffic{Duration: 100 * time.Millisecond, Flows: []hosts.Flow{hosts.UDP(units.Mbps, 1)}})
	})
	assert.False(t, r.failed, r.log)
	left, err := os.ReadDir(os.TempDir())
	require.NoError(t, err)
	assert.Empty(t, left)
	_, err = host.Run(t.Context(), "true")
	assert.ErrorContains(t, err, "closed")
}

func TestAMissingProgramSkipsExceptInCI(t *testing.T) {
	testbedtest.Require(t)
	for _, ci := range []string{"", "true"} {
		t.Setenv("CI", ci)
		r := rehearse(t, func(tb testing.TB) { testbedtest.Require(tb, "no-such-program") })
		assert.Equal(t, ci == "", r.skipped)
		assert.Equal(t, ci != "", r.failed)
		assert.Contains(t, r.log, "no-such-program")
	}
}
