package program_test

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/switches/bmv2/internal/program"
)

func TestEveryWayThroughTheEgressEndsAtTheTally(t *testing.T) {
	data, err := os.ReadFile("../../testdata/router.json")
	require.NoError(t, err)
	p, err := program.Parse("router.json", data)
	require.NoError(t, err)
	tallied, err := p.WithTally()
	require.NoError(t, err)

	var before, after struct {
		Pipelines []struct {
			Tables []struct {
				Miss *string            `json:"base_default_next"`
				Next map[string]*string `json:"next_tables"`
			}
		}
	}
	require.NoError(t, json.Unmarshal(data, &before))
	require.NoError(t, json.Unmarshal(tallied, &after))
	assert.Equal(t, before.Pipelines[0], after.Pipelines[0], "the ingress")
	own := len(before.Pipelines[1].Tables)
	require.Len(t, after.Pipelines[1].Tables, own+1)
	end := new("fairbed.is_sent")
	for _, table := range after.Pipelines[1].Tables[:own] {
		assert.Equal(t, end, table.Miss)
		for _, next := range table.Next {
			assert.Equal(t, end, next)
		}
	}

	p, err = program.Parse("router.json", tallied)
	require.NoError(t, err)
	r, err := p.Register(program.TallyRegister)
	require.NoError(t, err)
	assert.Equal(t, program.TallyCells, r.Size)
}

func TestMisdirected(t *testing.T) {
	const fromFar, copied = 512, 1024
	for name, c := range map[string]struct{ cells, want map[int]int64 }{
		"from both sides":              {map[int]int64{2: 5, fromFar + 2: 1, fromFar + 510: 3}, map[int]int64{2: 6, 510: 3}},
		"a flood that crosses":         {map[int]int64{copied + 1: 9, copied + 2: 9, copied + fromFar: 4, copied + fromFar + 2: 4}, map[int]int64{}},
		"a flood that crosses one way": {map[int]int64{copied + 1: 9, copied + 2: 9, copied + fromFar + 2: 4}, map[int]int64{2: 4}},
	} {
		cells := make([]int64, program.TallyCells)
		for index, frames := range c.cells {
			cells[index] = frames
		}
		assert.Equal(t, c.want, program.Misdirected(cells), name)
	}
}
