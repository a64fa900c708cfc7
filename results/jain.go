package results

import "math"

// Jain returns Jain's fairness index, (Σx)² / (n·Σx²): 1 if all values are
// equal, and 1/n if only one is above zero. It is 0 if there are no values, or all are zero.
func Jain(values []float64) float64 {
	var largest, sum, squares float64
	for _, v := range values {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 {
		return 0
	}
	for _, v := range values {
		v /= largest // so that no square overflows or vanishes
		sum += v
		squares += v * v
	}
	return min(sum*sum/(float64(len(values))*squares), 1)
}
