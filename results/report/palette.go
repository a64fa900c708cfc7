package report

import (
	"image/color"
	"slices"

	"github.com/fairbed/fairbed/internal/draw/chart"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/results"
)

// A palette has the colour of each congestion control in a report.
type palette map[string]color.NRGBA

// newPalette gives any other congestion control the colour of a built-in congestion control that is absent.
func newPalette(runs []*results.Result) palette {
	var ccas []string
	p := palette{}
	for _, r := range runs {
		ccas = stats.Unique(append(ccas, ccasOf(r)...))
	}
	var spare []color.NRGBA
	for _, fixed := range chart.Algorithms() {
		if slices.Contains(ccas, fixed.Name) {
			p[fixed.Name] = chart.RGB(fixed.Hex)
		} else {
			spare = append(spare, chart.RGB(fixed.Hex))
		}
	}
	// The commonest colours go last, since readers know them from other reports.
	spare = append(spare[min(2, len(spare)):], chart.Ink)
	for _, cca := range ccas {
		if _, ok := p[cca]; !ok {
			p[cca], spare = spare[0], append(spare[1:], spare[0])
		}
	}
	return p
}

// ccasOf returns the congestion control of each of r's flows.
func ccasOf(r *results.Result) []string {
	return stats.Each(r.Flows, func(f results.Flow) string { return f.CCA })
}

// shade returns the ith of n shades of a colour, from dark to light.
func shade(c color.NRGBA, i, n int) color.NRGBA {
	switch n {
	case 1:
		return c
	case 2:
		return chart.Shade(c, []float64{-0.2, 0.45}[i])
	}
	return chart.Shade(c, -0.6+1.2*float64(i)/float64(n-1))
}

// otherStyle returns the nth style for lines that are not flows, such as links.
func otherStyle(n int) chart.Style {
	colours := []uint32{0x332288, 0x44AA99, 0x882255, 0xDDAA33, 0x88CCEE, 0x117733, 0xCC6677, 0x777777}
	return chart.Style{Color: chart.RGB(colours[n%len(colours)]), Marker: chart.NthMarker(n)}
}

// stateColour returns the colour of a discipline's nth named state. Neighbours
// differ in lightness, and the first, which is usually the resting state, is pale.
func stateColour(n int) color.NRGBA {
	colours := []uint32{0xD5D5D5, 0x332288, 0xDDCC77, 0x882255, 0x88CCEE, 0x117733, 0xCC6677, 0x44AA99, 0xAA4499, 0x999933}
	n = max(n, 0)
	return chart.Shade(chart.RGB(colours[n%len(colours)]), []float64{0, -0.45, 0.45}[n/len(colours)%3])
}

var idealStyle = chart.Style{Color: chart.Ink, Dashed: true, Width: 0.7}
