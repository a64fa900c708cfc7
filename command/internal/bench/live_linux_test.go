package bench

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/units"
)

// serve makes the test binary act as a run's process.
const serve = "serve"

func TestMain(m *testing.M) {
	if len(os.Args) == 2 && os.Args[1] == serve {
		if err := Serve(context.Background(), os.Stdin, os.Stdout); err != nil {
			panic(err)
		}
		return
	}
	os.Exit(m.Run())
}

func TestARunInAProcessOfItsOwn(t *testing.T) {
	testbedtest.Require(t)
	self, err := os.Executable()
	require.NoError(t, err)
	w := sideBySide(2)
	w.Rate, w.RTT, w.Duration, w.Warmup = 5*units.Mbps, 40, 1.5, 0.5
	for _, w.System = range []System{Fairbed, Bridge} {
		// The verdict is the machine's to give; the goodput shows that the paths are shaped.
		s := InProcess(self, serve)(t.Context(), w)
		assert.InDelta(t, 1, s.Share, 0.7, "%v: %v", w, s.Reasons)
		assert.InEpsilon(t, float64(2*w.Rate), float64(s.Goodput), 0.7, w)
		assert.Greater(t, s.Memory, units.MB)
		assert.Greater(t, s.Wall, w.Duration)
	}
}

func TestBusyLoopsUseTheCPUUntilTheyAreStopped(t *testing.T) {
	before := childrenCPU()
	stop, err := startBusyLoops(2)
	time.Sleep(100 * time.Millisecond)
	stop()
	require.NoError(t, err)
	assert.Greater(t, childrenCPU(), before, "only children that have ended are counted")
}

func TestAProcessThatFailsIsAnInvalidRun(t *testing.T) {
	s := InProcess("sh", "-c", "echo broken >&2; exit 7")(t.Context(), Workload{})
	assert.Equal(t, Sample{Reasons: []string{"the run failed: exit status 7: broken"}}, s)
}
