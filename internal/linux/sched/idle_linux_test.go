package sched

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestIdleTimeIsThatOfTheAllowedCores(t *testing.T) {
	const stat = "cpu  9 9 9 700 70 9\ncpu0 1 1 1 100 10 1\ncpu1 1 1 1 200 20 1\ncpu2 1 1 1 400 40 1\nintr 5 5 5 5 5 5\n"
	idle, found := parseIdleTime(stat, func(core int) bool { return core != 1 })
	assert.True(t, found)
	assert.Equal(t, 5500*time.Millisecond, idle)

	_, found = IdleTime()
	assert.True(t, found)
}
