package backend_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/internal/live/backend"
	"github.com/fairbed/fairbed/internal/model/device"
)

func TestMisdirectedFramesAreThoseOfOneRun(t *testing.T) {
	r := backend.Report{Before: device.Counters{Misdirected: map[int]int64{2: 5, 3: 1}, Returned: 2}}
	assert.Empty(t, r.Misdirected(), "the counters could not be read")
	r.After = &r.Before
	assert.Empty(t, r.Misdirected()+r.Returned())
	r.After = &device.Counters{Misdirected: map[int]int64{2: 8, 3: 1, 255: 4}, Returned: 8}
	assert.Contains(t, r.Returned(), "sent 6 frames back")
	assert.Contains(t, r.Misdirected(), "sent 7 frames to a port that doesn't exist (2, 255)")
}
