package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fairbed/fairbed/internal/draw/chart"
	pages "github.com/fairbed/fairbed/internal/draw/page"
	"github.com/fairbed/fairbed/internal/stats"
	"github.com/fairbed/fairbed/internal/stats/sweep"
	"github.com/fairbed/fairbed/results"
)

const (
	// maxCurves is the number of distinct colours.
	maxCurves     = 8
	maxSweepPlots = 96
)

// A curve is the points that differ only in the parameter on the x axis.
type curve struct {
	label  string
	points []sweep.PointRecord
}

// sweepPlots draws each metric against each parameter that is a number or, if there
// is no such parameter, against the parameter with the most values. The note says what was left out.
func sweepPlots(f *sweep.Folder) (plots []*plot, note string) {
	axes := slices.DeleteFunc(f.Axes(), func(a sweep.Axis) bool { return len(a.Values) < 2 })
	across := slices.DeleteFunc(slices.Clone(axes), func(a sweep.Axis) bool { return a.Numbers == nil })
	if len(across) == 0 && len(axes) > 0 {
		across = []sweep.Axis{slices.MaxFunc(axes, func(a, b sweep.Axis) int { return len(a.Values) - len(b.Values) })}
	}
	metrics, points := f.Metrics(), f.Points()
	for _, x := range across {
		drawn := 0
		for some := range slices.Chunk(curves(points, axes, x), maxCurves) {
			if drawn > 0 && drawn+len(metrics) > maxSweepPlots/len(across) {
				note = "There are too many curves to draw them all; the table and sweep.csv have every point."
				break
			}
			for _, m := range metrics {
				plots, drawn = append(plots, sweepPlot(x, some, m)), drawn+1
			}
		}
	}
	return plots, note
}

// curves groups the points that differ only in x.
func curves(points []sweep.PointRecord, axes []sweep.Axis, x sweep.Axis) (all []curve) {
	others := func(p sweep.PointRecord) (words []string) {
		for _, a := range axes {
			if value := p.Value(a.Name); a.Name != x.Name && value != "" {
				words = append(words, strings.TrimPrefix(a.Name+"=", "queue=")+value)
			}
		}
		return words
	}
	for _, group := range stats.GroupBy(points, func(p sweep.PointRecord) string { return fmt.Sprintf("%q", others(p)) }) {
		all = append(all, curve{strings.Join(others(group[0]), " "), group})
	}
	return all
}

// place returns where a value is on the x axis.
func place(x sweep.Axis, value string) float64 {
	if x.Numbers != nil {
		return x.Numbers[value] / x.Unit.Scale
	}
	return float64(slices.Index(x.Values, value)) + 0.5
}

func withUnit(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

func sweepPlot(x sweep.Axis, curves []curve, m stats.RunMetric) *plot {
	p := &plot{"sweep-" + pages.Slug(m.Column) + "-by-" + pages.Slug(x.Name), &chart.Figure{Title: m.Name + " against " + x.Name}}
	p.X = chart.Axis{Label: withUnit(x.Name, x.Unit.Shown), Log: true}
	left, right := math.Inf(1), math.Inf(-1)
	for _, value := range x.Values {
		left, right = min(left, place(x, value)), max(right, place(x, value))
		if x.Numbers == nil {
			p.X.Max, p.X.Names = p.X.Max+1, append(p.X.Names, chart.Name{At: place(x, value), Text: value})
		}
	}
	panel := chart.Panel{Y: chart.Axis{Label: withUnit(m.Name, m.Unit.Symbol)}, Height: chart.Tall}
	if m.Unit == stats.Index {
		panel.Y.Max, panel.Y.Tight = 1.04, true
	}
	crosses, uncounted := chart.Points{Style: unusableStyle, Radius: 2}, 0
	for i, c := range curves {
		style := otherStyle(i)
		plain := chart.Style{Color: style.Color}
		means := chart.Points{Style: style, Radius: 1.9}
		slices.SortStableFunc(c.points, func(a, b sweep.PointRecord) int {
			return cmp.Compare(place(x, a.Value(x.Name)), place(x, b.Value(x.Name)))
		})
		for _, point := range c.points {
			valid, at := point.Valid(), place(x, point.Value(x.Name))
			mean, margin := sweep.Mean(valid, m.Shown)
			uncounted += len(point.Repeats) - len(valid)
			if stats.Finite(margin) {
				p.Note = "Means of the valid runs, with 95% confidence intervals."
			}
			// No metric is negative, though an interval of few runs may reach there.
			low, high := max(mean-margin, 0), mean+margin
			if point.Value(x.Name) == "" { // the parameter doesn't apply, so it holds throughout
				style = chart.Style{Color: style.Color, Dashed: true}
				panel.Layers = append(panel.Layers,
					chart.Band{X: []float64{left, right}, Low: []float64{low, low}, High: []float64{high, high}, Color: style.Color},
					chart.Line{X: []float64{left, right}, Y: []float64{mean, mean}, Style: style})
				continue
			}
			if x.Numbers == nil { // side by side
				at += 0.6 * ((float64(i)+0.5)/float64(len(curves)) - 0.5)
			}
			means.X, means.Y = append(means.X, at), append(means.Y, mean)
			panel.Layers = append(panel.Layers, chart.Line{X: []float64{at, at}, Y: []float64{low, high}, Style: chart.Style{Color: style.Color, Width: 0.6}})
			for _, r := range invalidRuns(point) {
				crosses.X, crosses.Y = append(crosses.X, at), append(crosses.Y, m.Shown(r))
			}
		}
		shape := chart.AsPoint
		if x.Numbers != nil || style.Dashed {
			shape, panel.Layers = chart.AsLine, append(panel.Layers, chart.Line{X: means.X, Y: means.Y, Style: plain})
		}
		panel.Layers = append(panel.Layers, means)
		if c.label != "" {
			p.Legend = append(p.Legend, chart.Key{Label: c.label, Style: style, Shape: shape})
		}
	}
	if uncounted > 0 {
		p.Warning = fmt.Sprintf("%s INVALID or MISSING, and not counted", stats.Plural(uncounted, "run"))
	}
	if len(crosses.X) > 0 {
		panel.Layers = append(panel.Layers, crosses)
		p.Legend = append(p.Legend, chart.Key{Label: "run not counted", Style: unusableStyle, Shape: chart.AsPoint})
	}
	p.Panels = []chart.Panel{panel}
	return p
}

func invalidRuns(p sweep.PointRecord) (runs []*results.Result) {
	for _, o := range p.Repeats {
		for _, r := range o.Attempts {
			if !r.Verdict.Valid {
				runs = append(runs, r)
			}
		}
	}
	return runs
}
