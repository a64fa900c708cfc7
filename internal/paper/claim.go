package paper

import (
	"fmt"
	"math"
	"strconv"

	"github.com/fairbed/fairbed/internal/stats"
)

// A Claim is a number or a statement of the paper's, and how our value is measured.
type Claim struct {
	// ID is unique in its experiment, such as "7-cebinae-jain".
	ID string
	// Says is the claim in our words. For a number it names the quantity. For a
	// statement it also names the measure: "Cebinae is fairer than FIFO (the gain in Jain's index)".
	Says string
	// Source is where the paper says it, such as "Table 2, row 7" or "§V-C".
	Source string
	// Want is fixed before the experiment is first run, and never widened.
	Want Want
	// Unit is the unit of Want and Measure, such as "Mbit/s", "ms", "%" or "×".
	Unit string
	// Measure returns our value. NaN from valid runs counts as differing.
	Measure Measure
	// Cause is shown if the claim differs: why, or what has been ruled out.
	Cause string
}

// Because returns the claim with a Cause.
func Because(cause string, c Claim) Claim {
	c.Cause = cause
	return c
}

// A Measure works out one number from an experiment's results.
type Measure = func(*Results) float64

// MeanOf returns the measure that is a metric's mean over some points.
func MeanOf(m Metric, points ...string) Measure {
	return func(r *Results) float64 { return r.MeanOver(m, points...) }
}

// ValueOf returns the measure that is the mean of what a computed point found under a key.
func ValueOf(point, key string) Measure {
	return func(r *Results) float64 { return r.Value(point, key).Mean }
}

// A Want is the values that reproduce a claim, bounds included. The zero Want accepts no value.
type Want struct {
	set                  bool
	published, low, high float64
}

// Near wants the paper's number, give or take a tolerance in the same unit.
func Near(published, tolerance float64) Want {
	return Want{true, published, published - tolerance, published + tolerance}
}

// Within wants the paper's number, give or take a fraction of it.
func Within(published, fraction float64) Want { return Near(published, math.Abs(published)*fraction) }

// Between is for a statement, or a range, rather than one number.
func Between(low, high float64) Want { return Want{true, math.NaN(), low, high} }

// AtLeast is [Between] with no upper bound.
func AtLeast(low float64) Want { return Between(low, math.Inf(1)) }

// AtMost is [Between] with no lower bound.
func AtMost(high float64) Want { return Between(math.Inf(-1), high) }

// Paper adds the paper's number to bounds, as in AtMost(6.2).Paper(3.1).
func (w Want) Paper(published float64) Want {
	w.published = published
	return w
}

// Published returns the paper's number, or NaN for a statement.
func (w Want) Published() float64 { return w.published }

// Bounds returns the least and the greatest value that is wanted; either may be infinite.
func (w Want) Bounds() (low, high float64) { return tidy(w.low), tidy(w.high) }

// Holds reports whether v reproduces the claim.
func (w Want) Holds(v float64) bool {
	low, high := w.Bounds()
	return w.set && v >= low && v <= high
}

func (w Want) String() string {
	low, high := w.Bounds()
	switch {
	case math.IsInf(low, -1):
		return fmt.Sprintf("≤ %s", bound(high))
	case math.IsInf(high, 1):
		return fmt.Sprintf("≥ %s", bound(low))
	case low == high:
		return bound(low)
	}
	return fmt.Sprintf("%s to %s", bound(low), bound(high))
}

func bound(v float64) string { return strconv.FormatFloat(stats.Round(v, 5), 'f', -1, 64) }

// tidy removes the error of binary arithmetic, so that 0.3 is within 0.1 of 0.4.
func tidy(v float64) float64 { return stats.Round(v, 12) }

// A ClaimStatus says whether a claim was reproduced.
type ClaimStatus string

// The statuses.
const (
	Reproduced ClaimStatus = "reproduced"
	Differing  ClaimStatus = "differing"
	NotRun     ClaimStatus = "not run"
)

// A Judgement is a claim beside what was measured.
type Judgement struct {
	Claim
	Outcome ClaimStatus
	// Measured is NaN if the claim was not run.
	Measured float64
	Basis
}

// Judge measures c on r.
func (c Claim) Judge(r *Results) Judgement {
	j := Judgement{Claim: c, Outcome: NotRun, Measured: math.NaN()}
	var measured float64
	j.Basis = r.Read(func(r *Results) { measured = c.Measure(r) })
	if len(j.Missing) > 0 || j.Fault != nil || j.Points == 0 {
		return j
	}
	j.Measured, j.Outcome = measured, Differing
	if c.Want.Holds(measured) {
		j.Outcome = Reproduced
	}
	return j
}
