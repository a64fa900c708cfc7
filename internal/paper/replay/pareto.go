package replay

import "math"

// A pareto is the Pareto law from 1 to a bound.
type pareto struct {
	shape, bound float64
	cut          float64 // the part of the unbounded law that lies beyond the bound
}

// fitPareto returns the law whose values, rounded down, have the given mean.
func fitPareto(mean, bound float64) (p pareto, ok bool) {
	low, high := 0.3, 3.0
	for range 40 {
		shape := (low + high) / 2
		p = (pareto{shape, bound, math.Pow(bound, -shape)})
		if p.mean() > mean {
			low = shape
		} else {
			high = shape
		}
	}
	return p, math.Abs(p.mean()/mean-1) < 1e-3
}

// atLeast returns the probability of a value of x or more.
func (p pareto) atLeast(x float64) float64 { return (math.Pow(x, -p.shape) - p.cut) / (1 - p.cut) }

// exceededBy is the inverse of atLeast.
func (p pareto) exceededBy(fraction float64) float64 {
	return max(1, math.Pow(fraction*(1-p.cut)+p.cut, -1/p.shape))
}

// mean sums atLeast over the whole numbers, in runs of a hundredth once they are large.
func (p pareto) mean() (sum float64) {
	for n := 1.0; n < p.bound; {
		run := min(math.Ceil(n/100), p.bound-n)
		sum += run * p.atLeast(n+(run-1)/2)
		n += run
	}
	return sum
}
