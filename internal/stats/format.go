package stats

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fairbed/fairbed/results"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Round keeps so many significant digits of v.
func Round(v float64, digits int) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return v
}

// ThreeDigits prints a finite v to three significant digits, but with its whole part
// in full and with at most maxDecimals.
func ThreeDigits(v float64, maxDecimals int) string {
	switch {
	case v == 0:
		return "0"
	case math.Abs(v) < 1e-4:
		return strconv.FormatFloat(v, 'e', 1, 64)
	}
	decimals := 2 - int(math.Floor(math.Log10(math.Abs(Round(v, 3)))))
	return strconv.FormatFloat(v, 'f', min(max(decimals, 0), maxDecimals), 64)
}

// PlusMinus adds a margin to a printed mean, with as many decimals. A margin of NaN is left out.
func PlusMinus(mean string, margin float64) string {
	if math.IsNaN(margin) {
		return mean
	}
	_, decimals, _ := strings.Cut(mean, ".")
	return mean + " ± " + strconv.FormatFloat(margin, 'f', len(decimals), 64)
}

// Plural prints a count with its noun, as in "1 run" and "2 runs".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Findings returns a verdict's reasons and warnings as people see them: each with its code in brackets, if it has one.
func Findings(v results.Verdict) (reasons, warnings []string) {
	all := slices.Concat(v.Reasons, v.Warnings)
	if len(v.Codes) == len(all) {
		for i, code := range v.Codes {
			all[i] += " [" + string(code) + "]"
		}
	}
	return all[:len(v.Reasons):len(v.Reasons)], all[len(v.Reasons):]
}
