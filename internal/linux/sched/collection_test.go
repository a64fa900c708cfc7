package sched

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fairbed/fairbed/units"
)

func TestOverlappingPostponementsLeaveTheCollectorAsItWas(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	percent := func() int {
		now := debug.SetGCPercent(100)
		debug.SetGCPercent(now)
		return now
	}
	resumeFirst := PostponeCollection(100 * units.MiB)
	resumeSecond := PostponeCollection(200 * units.MiB)
	assert.Greater(t, percent(), 100)
	resumeFirst()
	resumeSecond()
	assert.Equal(t, 100, percent())

	debug.SetGCPercent(-1)
	defer PostponeCollection(100 * units.MiB)()
	assert.Equal(t, -1, percent(), "a collector that is off stays off")
}
