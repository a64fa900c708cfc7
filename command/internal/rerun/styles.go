package rerun

import (
	"image/color"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/draw/chart"
	"github.com/fairbed/fairbed/internal/stats"
)

// queueColours keep a queue's look from plot to plot. Those that share one seldom meet.
var queueColours = map[string]uint32{
	"fifo": 0x777777, "tbp": 0x777777, "fq_codel": 0x44AA99, "fq": 0x88CCEE, "afq": 0x88CCEE, "hcsfq": 0x88CCEE, "shaper": 0x88CCEE,
	"cebinae": 0xCC3311, "fairpolicer": 0xDDAA33, "ahab": 0x332288, "santa": 0x117733, "p4air": 0xAA4499,
}

var spareColours = []uint32{0x0072B2, 0xD55E00, 0x009E73, 0xE69F00, 0xCC79A7, 0x56B4E9, 0x332288, 0x882255, 0x999933, 0x555555}

// usualColour returns the colour of a label that names a congestion control or a queue.
func usualColour(label string) (uint32, bool) {
	name := strings.NewReplacer("-", "_", "newreno", "reno", "pcc ", "").Replace(strings.ToLower(label))
	for _, a := range chart.Algorithms() {
		if a.Name == name {
			return a.Hex, true
		}
	}
	hex, ok := queueColours[name]
	return hex, ok
}

// styles gives each of a plot's labels a colour and a marker of its own.
func styles(labels []string) map[string]chart.Style {
	labels = stats.Unique(labels)
	all := map[string]chart.Style{}
	var taken []uint32
	for i, label := range labels {
		if hex, ok := usualColour(label); ok && !slices.Contains(taken, hex) {
			all[label], taken = chart.Style{Color: chart.RGB(hex), Marker: chart.NthMarker(i)}, append(taken, hex)
		}
	}
	spare := slices.DeleteFunc(slices.Clone(spareColours), func(hex uint32) bool { return slices.Contains(taken, hex) })
	spare, n := append(spare, 0x1A1A1A), 0
	for i, label := range labels {
		if _, ok := all[label]; !ok {
			c := chart.Shade(chart.RGB(spare[n%len(spare)]), []float64{0, 0.45, -0.45}[n/len(spare)%3])
			all[label], n = chart.Style{Color: c, Marker: chart.NthMarker(i)}, n+1
		}
	}
	return all
}

// tint returns the colour of a span, pale enough for lines to stand out on it.
func tint(c color.NRGBA) color.NRGBA { return chart.Shade(c, 0.78) }
