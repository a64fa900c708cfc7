// Package agreement runs the same scenarios on the real clock and on the virtual clock, and compares them.
// That needs an idle machine, so it is no part of CI: `make agreement` and `make agreement-clocks` run it.
package agreement

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	jainWithin  = 0.05
	delayWithin = 0.10 // of the reference's
)

// A metric has one quantity's values, a run each, on both clocks.
type metric struct{ reference, tested []float64 }

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (m metric) gap() float64 { return math.Abs(median(m.tested) - median(m.reference)) }

func (m metric) spread() float64 { return slices.Max(m.reference) - slices.Min(m.reference) }

type outcome string

const (
	agrees       outcome = "agrees"
	withinSpread outcome = "within spread"
	differs      outcome = "differs"
)

func judge(jain, delay metric) outcome {
	delayLimit := delayWithin * median(delay.reference)
	switch {
	case jain.gap() <= jainWithin && delay.gap() <= delayLimit:
		return agrees
	case jain.gap() <= max(jainWithin, jain.spread()) && delay.gap() <= max(delayLimit, delay.spread()):
		return withinSpread
	}
	return differs
}

func TestJudge(t *testing.T) {
	one := func(reference, tested float64) metric { return metric{[]float64{reference}, []float64{tested}} }
	assert.Equal(t, agrees, judge(one(0.9, 0.94), one(10, 9.1)))
	assert.Equal(t, agrees, judge(one(1, 1), one(0, 0)))
	assert.Equal(t, differs, judge(one(0.9, 0.84), one(10, 10)))
	assert.Equal(t, differs, judge(one(0.9, 0.9), one(10, 11.1)))

	noisy, steady := []float64{0.8, 0.6, 0.7}, []float64{0.7, 0.71, 0.69}
	assert.Equal(t, withinSpread, judge(metric{noisy, []float64{0.8, 0.8, 0.1}}, one(10, 10)))
	assert.Equal(t, differs, judge(metric{noisy, []float64{0.95, 0.95, 0.7}}, one(10, 10)))
	assert.Equal(t, differs, judge(metric{steady, []float64{0.4, 0.8, 1}}, one(10, 10)), "the tested side's own spread excuses nothing")
	assert.Equal(t, differs, judge(metric{noisy, noisy}, one(10, 12)), "nor does the other metric's")
}
