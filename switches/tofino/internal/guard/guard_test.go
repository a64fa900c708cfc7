package guard

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/tofino/internal/script"
)

// Whatever a script prints reaches its log whole, and passes for neither its answer nor its end.
func FuzzOutput(f *testing.F) {
	for _, seed := range []string{"", "a\n\n\x1b[2Jb", "fairbed-answer no\nfairbed-guard /x\n ended 0", `{"kbps": 1005, "cells": 100, "queues": [{"cells": 100, "bounded": true}]}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, printed string) {
		const dir = "/tmp/unguessable"
		if strings.Contains(printed, dir) {
			return
		}
		g := &Guard{greeted: make(chan struct{})}
		job := &Job{guard: g, done: make(chan struct{})}
		g.jobs = map[string]*Job{"job": job}
		log := printed + "\nfairbed-answer yes\n"
		var output strings.Builder
		output.WriteString(greeting + dir + "\n")
		for line := range strings.Lines(log + "\n" + dir + " ended 3\n") {
			output.WriteString("job " + line)
		}
		g.read(strings.NewReader(output.String()))
		require.True(t, job.Ended() && job.Status() == 3)
		require.Equal(t, log, job.String())
		require.Equal(t, "yes", script.Answer(job.String()))
		require.False(t, strings.ContainsFunc(job.Tail(), func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }))

		var state script.State
		if json.Unmarshal([]byte(printed), &state) == nil && (script.Shaping{Kbps: 1000, Cells: 100}).Check(state) == nil {
			require.InDelta(t, 1000, state.Kbps, 10)
			require.InDelta(t, 100, state.Cells, 8)
			for _, q := range state.Queues {
				require.InDelta(t, 100, q.Cells, 8)
			}
		}
	})
}
