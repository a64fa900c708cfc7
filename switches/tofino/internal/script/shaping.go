package script

import (
	"fmt"
	"math"
	"strings"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/tofino/internal/target"
	"github.com/fairbed/fairbed/units"
)

const (
	// wireFrame is what the shaper charges for a full frame: the SDE has it add the
	// preamble and the gap between frames.
	wireFrame = target.StoredFrame + 20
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
	// Caps are the target's: one for every queue, or one for each of the first queues.
	Caps []int
}

// limit returns the most cells that a queue may hold.
func (s Shaping) limit(queue int) int {
	switch {
	case len(s.Caps) == 1:
		return s.Caps[0]
	case queue < len(s.Caps):
		return s.Caps[queue]
	}
	return s.Cells
}

// call returns the call of common.py that sets the shaping.
func (s Shaping) call() string {
	var caps string
	if len(s.Caps) == 1 {
		caps = fmt.Sprintf(", each=%d", s.Caps[0])
	} else if len(s.Caps) > 1 {
		caps = ", first=" + strings.ReplaceAll(fmt.Sprint(s.Caps), " ", ", ")
	}
	return fmt.Sprintf("shape(kbps=%d, burst=%d, cells=%d%s)", s.Kbps, int64(Burst), s.Cells, caps)
}

// ShapingOf converts so that full frames get the link's rate, and as many of them fit.
func ShapingOf(t *target.Target, link queue.Link) (Shaping, error) {
	chip := target.Chips[t.Chip]
	wire := link.Rate * units.Rate(wireFrame) / units.Rate(units.FullFrame)
	perFrame := chip.FrameCells()
	s := Shaping{int64(math.Round(float64(wire / units.Kbps))), int(link.Buffer/units.FullFrame) * perFrame, t.QueueCells}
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
	// Cells is the size of the pool that the far port's queues share.
	Cells  int
	Queues []struct {
		Cells int
		// Bounded says that the queue is in that pool, and drops at its limit.
		Bounded bool
	}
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
	if !sameCells(state.Cells, s.Cells) {
		return fmt.Errorf("the far port's buffer reads %d cells, where %d was set; %s", state.Cells, s.Cells, hint)
	}
	if len(state.Queues) < max(len(s.Caps), 1) {
		return fmt.Errorf("the far port has only %d queues left; don't take its queues away in the program or a control script", len(state.Queues))
	}
	const queueHint = "set the buffer in the scenario and the queues' caps with the target's queue_cells, and not in the program or a control script"
	for i, q := range state.Queues {
		switch {
		case !q.Bounded:
			return fmt.Errorf("the far port's queue %d has another pool, a dynamic limit or no tail drop; %s", i, queueHint)
		case !sameCells(q.Cells, s.limit(i)):
			return fmt.Errorf("the far port's queue %d has a limit of %d cells, where %d was set; %s", i, q.Cells, s.limit(i), queueHint)
		}
	}
	return nil
}

// sameCells allows for the chip's rounding, which is by less than a frame.
func sameCells(read, set int) bool { return read > set-8 && read < set+8 }
