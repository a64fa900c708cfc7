package pie

import (
	"time"

	"github.com/fairbed/fairbed/units"
)

// An estimator measures the rate of departures (§5.2), with Linux's threshold and weight.
type estimator struct {
	// rate is zero until the first measurement has ended.
	rate units.Rate
	// The measurement under way, if any: when it began, and what has left since.
	measuring bool
	began     time.Duration
	left      units.Size
}

const (
	// threshold is how much a measurement covers. One begins only with that much waiting, so that the link is busy throughout.
	threshold = 16 * units.KiB
	weight    = 1.0 / 8
)

// note counts a departure that leaves a backlog behind.
func (e *estimator) note(now time.Duration, size, backlog units.Size) {
	if e.measuring {
		e.left += size
		if e.left < threshold || now == e.began {
			return
		}
		measured := units.RateOf(e.left, now-e.began)
		if e.rate == 0 {
			e.rate = measured
		}
		e.rate += weight * (measured - e.rate)
	}
	e.measuring, e.began, e.left = backlog >= threshold, now, 0
}

// delay returns how long a backlog takes to leave, or zero if that isn't known yet.
func (e *estimator) delay(backlog units.Size) time.Duration {
	if e.rate == 0 {
		return 0
	}
	return e.rate.Time(backlog)
}
