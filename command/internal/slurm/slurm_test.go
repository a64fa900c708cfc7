package slurm

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestParse(t *testing.T) {
	assert.Equal(t, map[string]map[int]task{"7": {1: {"FAILED", "NonZeroExitCode"}, 2: {"PENDING", "a|b c"}}},
		parse("CLUSTER: x\n7|1|FAILED|NonZeroExitCode\n7|2|PENDING|a|b c\n8|N/A|RUNNING|None"))
}

func FuzzParse(f *testing.F) {
	f.Add("7|1|RUNNING|None\n7|2-3|CANCELLED|None")
	f.Fuzz(func(t *testing.T, listing string) {
		for _, id := range slices.Collect(maps.Keys(parse(listing))) {
			assert.True(t, strings.Contains(listing, id+"|"))
		}
	})
}
