// Package lpf is the self-decaying counter with which AHAB and HCSFQ estimate
// rates, and the time scale that both derive from their link.
package lpf

import (
	"math"
	"time"

	"github.com/fairbed/fairbed/switches/queue"
	"github.com/fairbed/fairbed/units"
)

// Constant returns the time constant that suits a link. It is the 4 ms of AHAB's
// testbed, stretched where that would not average anything: TCP sends in bursts
// that repeat each round trip, which a full buffer doubles, and a slow link
// carries too few frames. At 100 Mbit/s, 32 frames take just under 4 ms.
func Constant(link queue.Link) time.Duration {
	return min(max(4*time.Millisecond, 2*link.RTT, link.Rate.Time(32*units.FullFrame)), MaxConstant)
}

// MaxConstant is the longest time constant.
const MaxConstant = 10 * time.Minute

// A Decay is a time constant τ. Counters under it hold bits a second: each packet
// adds its bits over τ, and the sum fades by e^(-t/τ).
type Decay struct{ perNanosecond float64 }

// New returns the decay with a positive time constant.
func New(tau time.Duration) Decay { return Decay{1 / float64(tau)} }

// Of returns what a packet of this size adds to a counter.
func (d Decay) Of(size units.Size) float64 { return float64(size) * 8e9 * d.perNanosecond }

// Over returns the part of a counter that is left after a time that isn't negative.
// It is e^(-t/τ) to eight digits, in a fraction of the time that math.Exp takes,
// and zero after 32τ.
func (d Decay) Over(elapsed time.Duration) float64 {
	x := float64(elapsed) * d.perNanosecond
	step := uint(int(x * stepsPerTau))
	if step >= uint(len(steps)) {
		return 0
	}
	x -= float64(step) / stepsPerTau
	return steps[step] * (1 - x + x*x*(1.0/2-x*(1.0/6-x*(1.0/24))))
}

const stepsPerTau = 16

// steps holds the decay at whole steps; a Taylor series gives the rest.
var steps = func() (s [32 * stepsPerTau]float64) {
	for i := range s {
		s[i] = math.Exp(-float64(i) / stepsPerTau)
	}
	return s
}()
