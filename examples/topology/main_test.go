package main

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/testbed/testbedtest"
)

func TestTheBranchLeavesTheRestOfTheTrunk(t *testing.T) {
	testbedtest.Require(t)
	out := new(strings.Builder)
	require.NoError(t, run(t.Context(), out, 700*time.Millisecond))
	// The shares are 2 and 8 Mbit/s, less the headers. A noisy machine may add to the last line.
	assert.Regexp(t, `^branch-router, router-server: [\d.]+ Mbit/s of a fair 1\.9\d, with a base RTT of 7\d ms
head-router, router-server: [\d.]+ Mbit/s of a fair 7\.6\d, with a base RTT of 4\d ms
(invalid \((late_delivery|stall|time_behind|switch_cpu|late_sender)\).*\n)*$`, out.String())
	assert.NotContains(t, out.String(), ": 0.00 Mbit/s")
}
