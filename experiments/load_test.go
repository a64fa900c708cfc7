package experiments

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/internal/scenario"
	"github.com/fairbed/fairbed/internal/scenario/batch"
)

func scenarioFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "s.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

const raggedSweep = "name: delay\nflows: reno\nqueue: [fifo, codel]\nrepeat: 2\nsweep: {rtt: [10ms, 0.1s], queue.target: [1ms, 5ms]}\n"

// A plan's ID is a hash of its runs' names, settings, parameters and seeds.
func TestALoadedSweepHasTheCommandsPlan(t *testing.T) {
	for _, text := range []string{raggedSweep, raggedSweep + "seed: 0", raggedSweep + "seed: 7", "flows: reno\nqueue: codel", "flows: reno\nqueue: [fifo, fq]"} {
		path := scenarioFile(t, text)
		file := scenario.New(scenario.Parts{})
		require.NoError(t, file.Read(path))
		checked, err := file.CheckSweep(t.Context())
		require.NoError(t, err)
		wanted, err := batch.NewPlan(checked.Jobs())
		require.NoError(t, err)

		sweep, err := LoadSweep(path)
		require.NoError(t, err)
		_, plan, err := sweep.plan(t.Context())
		require.NoError(t, err)
		assert.Equal(t, wanted.ID(), plan.ID(), text)
	}
}

func TestALoadedSweepHasNumericAxesAndTakesMore(t *testing.T) {
	sweep, err := LoadSweep(scenarioFile(t, raggedSweep))
	require.NoError(t, err)
	fromFile, length := sweep.Scenario, Vary(&sweep, "length", time.Second, 2*time.Second)
	sweep.Scenario = func(p Point) Scenario {
		s := fromFile(p)
		s.Duration = length.At(p)
		return s
	}
	points, plan, err := sweep.plan(t.Context())
	require.NoError(t, err)
	require.Len(t, points, (2+4)*2)
	assert.Equal(t, 2*len(points), plan.Len())

	first, last := points[0], points[len(points)-1]
	assert.Equal(t, []string{"fifo", "10ms", ""}, []string{first.Value("queue"), first.Value("rtt"), first.Value("queue.target")})
	assert.Equal(t, []float64{100, 5, 2000}, []float64{last.Number("rtt"), last.Number("queue.target"), last.Number("length")})
	assert.True(t, math.IsNaN(first.Number("queue")))
	assert.True(t, math.IsNaN(first.Number("queue.target")))

	Vary(&sweep, "rtt", 1)
	_, _, err = sweep.plan(t.Context())
	assert.ErrorContains(t, err, "two parameters called rtt")
}

func TestASweepTakesLoadedScenariosWithTheirSeeds(t *testing.T) {
	planOf := func(text string, seed uint64) string {
		loaded, err := Load(scenarioFile(t, text))
		require.NoError(t, err)
		sweep := Sweep{Repeat: 3, Seed: seed, Scenario: func(Point) Scenario { return loaded[0] }}
		_, plan, err := sweep.plan(t.Context())
		require.NoError(t, err)
		return plan.ID()
	}
	assert.Equal(t, planOf("flows: reno\nseed: 0", 5), planOf("flows: reno\nseed: 5", 0))
	assert.NotEqual(t, planOf("flows: reno\nseed: 6", 0), planOf("flows: reno\nseed: 5", 0))
}
