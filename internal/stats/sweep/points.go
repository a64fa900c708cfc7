package sweep

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fairbed/fairbed/results"
)

// A PointRecord is a scenario and its repeats.
type PointRecord struct {
	Label      string
	Parameters []results.Parameter
	Repeats    []RunRecord
}

// Points returns them in the plan's order.
func (f *Folder) Points() (points []PointRecord) {
	index := map[string]int{}
	for _, o := range f.Runs {
		key := fmt.Sprintf("%s %q", o.Fingerprint, o.Parameters)
		if _, ok := index[key]; !ok {
			index[key], points = len(points), append(points, PointRecord{Label: o.Label, Parameters: o.Parameters})
		}
		p := &points[index[key]]
		p.Repeats = append(p.Repeats, o)
	}
	return points
}

// Value returns that of a parameter, or nothing if it doesn't apply to p.
func (p PointRecord) Value(name string) string {
	if i := slices.IndexFunc(p.Parameters, func(q results.Parameter) bool { return q.Name == name }); i >= 0 {
		return p.Parameters[i].Value
	}
	return ""
}

// Valid returns the one valid result of each repeat that has one.
func (p PointRecord) Valid() (valid []*results.Result) {
	for _, o := range p.Repeats {
		if r := o.Valid(); r != nil {
			valid = append(valid, r)
		}
	}
	return valid
}

// Mean returns that of a measure over some runs, and the half-width of its 95%
// confidence interval by Student's t. Runs whose measure is NaN are left out. The mean
// of none is NaN, and so is the margin of fewer than two.
func Mean(runs []*results.Result, of func(*results.Result) float64) (mean, margin float64) {
	var values []float64
	for _, r := range runs {
		if v := of(r); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	return Interval(values)
}

// Interval is [Mean] for some values, none of which is left out.
func Interval(values []float64) (mean, margin float64) {
	switch len(values) {
	case 0:
		return math.NaN(), math.NaN()
	case 1:
		return values[0], math.NaN()
	}
	n := float64(len(values))
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)
}
