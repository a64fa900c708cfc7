package command

import (
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// missing stands for a figure that was not measured.
const missing = "-"

// printTable aligns rows in columns: the first text ones to the left, and the
// others, which hold figures, to the right.
func printTable(w io.Writer, text int, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for i := range row {
			row[i] = printable(row[i])
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], uniseg.StringWidth(row[i]))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			pad := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			if i < text {
				line.WriteString("  " + cell + pad)
			} else {
				line.WriteString("  " + pad + cell)
			}
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// printable keeps text from a result's files from driving the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if steers(r) {
			return ' '
		}
		return r
	}, text)
}

// printableLines is printable for a text that keeps its lines and its tabs.
func printableLines(text string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && steers(r) {
			return ' '
		}
		return r
	}, text)
}

func steers(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }

func figure[T ~float64](format string, v T) string {
	if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
		return missing
	}
	return fmt.Sprintf(format, float64(v))
}

// megabits prints a rate in Mbit/s, to at least three digits down to 0.1.
func megabits[T ~float64](rate T) string {
	if rate < 1e6 {
		return figure("%.3f", rate/1e6)
	}
	return figure("%.2f", rate/1e6)
}

func percent(fraction float64) string { return figure("%.1f%%", 100*fraction) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
