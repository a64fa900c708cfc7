package script

import (
	"fmt"
	"math"
	"slices"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/tofino/internal/target"
	"github.com/fairbed/fairbed/units"
)

const (
	checksum = 4
	// wireFrame is what the shaper charges for a full frame: the SDE has it add the
	// preamble and the gap between frames.
	wireFrame = units.FullFrame + checksum + 20
	// Burst is what the shaper lets through at once.
	Burst = 3 * wireFrame
	// minRate keeps the rounding to kbit/s within half a percent.
	minRate = 100 * units.Kbps
	// tolerance is how far the chip may round the rate.
	tolerance = 0.01
)

// A Shaping is a link's rate and buffer in the chip's units.
type Shaping struct {
	Kbps  int64
	Cells int
}

// ShapingOf converts so that full frames get the link's rate, and as many of them fit.
func ShapingOf(t *target.Target, link queue.Link) (Shaping, error) {
	chip := target.Chips[t.Chip]
	wire := link.Rate * units.Rate(wireFrame) / units.Rate(units.FullFrame)
	perFrame := int((units.FullFrame + checksum + chip.Cell - 1) / chip.Cell)
	s := Shaping{int64(math.Round(float64(wire / units.Kbps))), int(link.Buffer/units.FullFrame) * perFrame}
	speed := min(t.Near.Speed, t.Far.Speed)
	switch {
	case link.Rate < minRate:
		return s, fmt.Errorf("a rate of %v is too low for the shaper; give %v or more", link.Rate, minRate)
	case wire >= speed:
		return s, fmt.Errorf("at %v no queue would form behind a port of %v; lower the rate, or use faster ports", link.Rate, speed)
	case s.Cells > chip.Cells:
		return s, fmt.Errorf("a buffer of %v is more than the chip has; give at most %dp", link.Buffer, chip.Cells/perFrame)
	}
	return s, nil
}

// A State is the answer to [Sequence.State].
type State struct {
	// Kbps is zero if the port has no limit in bits.
	Kbps int64
	// Cells has each different limit among the pool and the queues.
	Cells    []int
	Counters map[string]int64
	// Kept bounds the frames that have entered the near port and not left the far port.
	Kept struct{ Least, Most int64 }
}

// Check refuses a state that is not this shaping.
func (s Shaping) Check(state State) error {
	const hint = "set the rate and the buffer in the scenario, and not in the program or a control script"
	if math.Abs(float64(state.Kbps)-float64(s.Kbps)) > tolerance*float64(s.Kbps) {
		return fmt.Errorf("the far port's shaper reads %d kbit/s, where %d was set; %s", state.Kbps, s.Kbps, hint)
	}
	// The chip may round a limit, but by less than a frame.
	if len(state.Cells) == 0 || slices.Min(state.Cells) <= s.Cells-8 || slices.Max(state.Cells) >= s.Cells+8 {
		return fmt.Errorf("the far port's buffer limits read %v cells, where %d was set; %s", state.Cells, s.Cells, hint)
	}
	return nil
}
