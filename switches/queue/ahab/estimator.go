package ahab

import (
	"math/rand/v2"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/switches/queue/internal/lpf"
	"github.com/fairbed/fairbed/switches/queue/internal/sketch"
	"github.com/fairbed/fairbed/units"
)

// An estimator is the CMS-LPF of §IV-B: a count-min sketch of low-pass filters,
// which all slices share (§IV-C).
//
// The filters decay alike, so none keeps a time of its own: a cell holds the rate
// that, at origin, would decay into the filter's value. That is Equation 4 with
// one exponential for each packet, in place of one for each row.
type estimator struct {
	sketch *sketch.Sketch[float64]
	decay  lpf.Decay
	// origin moves up once it is more than span ago.
	origin, span time.Duration
}

func newEstimator(rows, columns int, tau time.Duration, random *rand.Rand) estimator {
	return estimator{sketch: sketch.New[float64](rows, columns, random), decay: lpf.New(tau), span: 16 * tau}
}

// add counts a packet, its size multiplied by scale, in the cells of its user, and
// returns the user's rate.
func (e *estimator) add(cells []*float64, size units.Size, scale float64, now time.Duration) float64 {
	if now-e.origin > e.span {
		e.moveOrigin(now)
	}
	left := e.decay.Over(now - e.origin)
	added := e.decay.Of(size) * scale / left
	for _, cell := range cells {
		*cell += added
	}
	return sketch.Min(cells) * left
}

// rate returns the rate of the user with these cells, and changes nothing.
func (e *estimator) rate(cells []*float64, now time.Duration) float64 {
	return sketch.Min(cells) * e.decay.Over(now-e.origin)
}

func (e *estimator) moveOrigin(now time.Duration) {
	// Left alone, an idle cell would sink into the subnormal numbers, which are slow.
	const nothing = 1e-30
	left, cells := e.decay.Over(now-e.origin), e.sketch.All()
	for i := range cells {
		cells[i] *= left
		if cells[i] < nothing {
			cells[i] = 0
		}
	}
	e.origin = now
}

// user returns the part of a flow's key that makes a user.
func (k Key) user(flow queue.FlowKey) queue.FlowKey {
	switch k {
	case ByPair:
		return queue.FlowKey{Src: flow.Src, Dst: flow.Dst}
	case BySource:
		return queue.FlowKey{Src: flow.Src}
	case ByDestination:
		return queue.FlowKey{Dst: flow.Dst}
	default:
		return flow
	}
}
