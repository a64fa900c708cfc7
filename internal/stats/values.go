package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Each returns a value of each item.
func Each[T, V any](items []T, value func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

// Sum adds up a value of each item.
func Sum[T any](items []T, value func(T) float64) (sum float64) {
	for _, item := range items {
		sum += value(item)
	}
	return sum
}

// Mean is NaN if there are no values.
func Mean(values []float64) float64 { return stat.Mean(values, nil) }

// Interval returns the mean, and half the width of its 95% confidence interval by
// Student's t. The margin is NaN if there are fewer than two values.
func Interval(values []float64) (mean, margin float64) {
	if len(values) < 2 {
		return Mean(values), math.NaN()
	}
	n := float64(len(values))
	mean, deviation := stat.MeanStdDev(values, nil)
	return mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)
}

// Steps returns the corners of a CDF that reaches each fraction at its value.
// Steps too small to see are merged.
func Steps(values, fractions []float64) (x, y []float64) {
	var value, fraction float64
	for i, v := range values {
		if i == 0 || fractions[i]-fraction >= 0.003 || v > 1.05*value || i == len(values)-1 {
			x, y = append(x, v, v), append(y, fraction, fractions[i])
			value, fraction = v, fractions[i]
		}
	}
	return x, y
}

// GroupBy gathers the items that have the same key, in the order in which the keys first appear.
func GroupBy[T any](items []T, key func(T) string) (groups [][]T) {
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, ok := index[k]; !ok {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}

// Unique returns the names without repeats, in the order in which they first appear.
func Unique[T comparable](names []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(slices.Clone(names), func(name T) bool {
		repeated := seen[name]
		seen[name] = true
		return repeated
	})
}
