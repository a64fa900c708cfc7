package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheTableJudgesOnlyWhatIsKnown(t *testing.T) {
	text := table([]row{
		{"7", outcome{CPU: 2, Goodput: 95e6, Jain: 0.1}, outcome{CPU: 5, Goodput: 96e6, Jain: 0.09}},
		{"12", outcome{CPU: 10}, outcome{CPU: 40, stopped: true}},
		{"13", outcome{CPU: 25}, outcome{CPU: 100}},
	})
	assert.Contains(t, text, "| 7 | 2.0 | 5.0 | 2.50 | 2: met | 10: **not met** | 95.0 | 96.0 | 0.100 | 0.090 |")
	assert.Contains(t, text, "| 12 | 10.0 | over 40.0 | over 4.00 | 3: met | 10: unknown | 0.0 | - | 0.000 | - |")
	assert.Contains(t, text, "2.50 times as much as row 12. Must be at most 3: met. Aim is at most 1: **not met**.")
}
