package vivace

import "math"

// The constants of the rate control (section 3.2).
const (
	// Probing tries pairs of rates, epsilon above and below the central one.
	pairs   = 3
	epsilon = 0.05
	// A step is the gradient in Mbit/s, amplified by the number of moves in a row
	// to this power.
	confidence = 1.2
	// The dynamic boundary: after k clipped steps, the next may be a share
	// firstBound + k × boundGrowth of the rate.
	firstBound  = 0.05
	boundGrowth = 0.05
	minStep     = 0.5
)

type phase int

const (
	starting phase = iota // doubling while the utility rises
	probing               // looking for the gradient around the rate
	moving                // following it, an interval at a time
)

// An outcome is the utility that a rate had.
type outcome struct{ rate, utility float64 }

// slope returns the gradient of the utility between two outcomes.
func slope(a, b outcome) float64 {
	if a.rate == b.rate {
		return 0
	}
	return (a.utility - b.utility) / (a.rate - b.rate)
}

// control turns outcomes into the next rate.
type control struct {
	phase phase
	rate  float64
	// last is what the next outcome is compared with, except when probing.
	last outcome
	// direction is 1 or -1, and moves counts those made in it.
	direction float64
	moves     int
	clipped   int
}

// decide takes the outcomes of the pairs when probing, and otherwise one.
func (c *control) decide(outcomes []outcome) {
	switch c.phase {
	case starting:
		c.start(outcomes[0])
	case probing:
		c.probe(outcomes)
	case moving:
		c.move(outcomes[0])
	}
	if c.rate < minRate || c.rate > maxRate {
		c.phase, c.rate = probing, min(max(c.rate, minRate), maxRate)
	}
}

func (c *control) start(o outcome) {
	if o.utility > c.last.utility {
		c.rate, c.last = 2*c.rate, o
	} else {
		c.rate, c.phase = c.rate/2, probing
	}
}

// probe goes up if most pairs say so, and down only if all do.
func (c *control) probe(outcomes []outcome) {
	var gradients [pairs]float64
	ups := 0
	for i := range gradients {
		gradients[i] = slope(outcomes[2*i], outcomes[2*i+1])
		if gradients[i] > 0 {
			ups++
		}
	}
	switch {
	case ups > pairs/2:
		c.startMoving(1, gradients, outcomes)
	case ups == 0:
		c.startMoving(-1, gradients, outcomes)
	}
	// With nowhere lower to go, it looks afresh for room above.
	if c.rate <= minRate {
		c.phase, c.rate = starting, minRate
	}
}

// startMoving takes the first step from the better probe, by the pairs that agree.
func (c *control) startMoving(direction float64, gradients [pairs]float64, outcomes []outcome) {
	var mean float64
	for i, g := range gradients {
		if g*direction < 0 {
			continue
		}
		mean += g / pairs
		c.last = outcomes[2*i]
		if (c.last.rate-c.rate)*direction < 0 {
			c.last = outcomes[2*i+1]
		}
	}
	c.phase, c.direction, c.moves, c.clipped, c.rate = moving, direction, 1, 0, c.last.rate
	c.rate += direction * c.step(mean)
}

// move goes on while the gradient points the same way. Then it steps back, and probes.
func (c *control) move(o outcome) {
	gradient := slope(o, c.last)
	c.last = o
	if gradient*c.direction > 0 {
		c.moves++
		c.rate += c.direction * c.step(gradient)
		return
	}
	c.phase, c.moves = probing, 1
	c.rate -= c.direction * c.step(gradient)
}

// step returns the size of a change of rate, and moves the boundary.
func (c *control) step(gradient float64) float64 {
	size := math.Abs(gradient) * math.Pow(float64((c.moves+1)/2), confidence)
	if bound := c.rate * (firstBound + boundGrowth*float64(c.clipped)); size > bound {
		size = bound
		c.clipped++
	} else {
		c.clipped = max(c.clipped-1, 0)
	}
	return max(size, minStep)
}
