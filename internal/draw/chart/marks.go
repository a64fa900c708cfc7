package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Margins are error bars. They don't stretch an axis below their points, so
// that it can still start at zero or be logarithmic.
type Margins struct {
	// Half is the length of each bar above Y, and below it.
	X, Y, Half []float64
	Color      color.NRGBA
}

func (m Margins) extend(_, y *interval) {
	for i, half := range m.Half {
		y.cover(m.Y[i] + half)
	}
}

// Plot draws the error bars.
func (m Margins) Plot(c draw.Canvas, p *plot.Plot) {
	const serif = 1.3
	at, line := place(c, p), draw.LineStyle{Color: m.Color, Width: 0.5}
	for from, to := range stretches(m.X, m.Y, m.Half) {
		for i := from; i < to; i++ {
			low, high := at(m.X[i], m.Y[i]-m.Half[i]), at(m.X[i], m.Y[i]+m.Half[i])
			c.StrokeLine2(line, low.X, low.Y, high.X, high.Y)
			c.StrokeLine2(line, low.X-serif, low.Y, low.X+serif, low.Y)
			c.StrokeLine2(line, high.X-serif, high.Y, high.X+serif, high.Y)
		}
	}
}

// Rules are lines up the whole panel at each X, and across it at each Y.
type Rules struct {
	X, Y  []float64
	Style Style
}

func (r Rules) extend(x, y *interval) { x.cover(r.X...); y.cover(r.Y...) }

// Plot draws the rules.
func (r Rules) Plot(c draw.Canvas, p *plot.Plot) {
	at := place(c, p)
	for _, x := range r.X {
		if finite(x) {
			c.StrokeLine2(r.Style.line(), at(x, p.Y.Min).X, c.Min.Y, at(x, p.Y.Min).X, c.Max.Y)
		}
	}
	for _, y := range r.Y {
		if finite(y) {
			c.StrokeLine2(r.Style.line(), c.Min.X, at(p.X.Min, y).Y, c.Max.X, at(p.X.Min, y).Y)
		}
	}
}

// Strips tint the whole height of the panel, from each From to its To.
type Strips struct {
	From, To []float64
	Color    color.NRGBA
}

func (s Strips) extend(x, _ *interval) { x.cover(s.From...); x.cover(s.To...) }

// Plot draws the strips.
func (s Strips) Plot(c draw.Canvas, p *plot.Plot) {
	var boxes []Box
	for i := range s.From {
		boxes = append(boxes, Box{s.From[i], s.To[i], p.Y.Min, p.Y.Max})
	}
	Boxes{Boxes: boxes, Color: s.Color}.Plot(c, p)
}

// Columns are boxes whose Y0 doesn't stretch the axis, so that bars can stand on
// the foot of a logarithmic axis.
type Columns Boxes

func (b Columns) extend(x, y *interval) {
	for _, box := range b.Boxes {
		x.cover(box.X0, box.X1)
		y.cover(box.Y1, 0.8*box.Y1) // the least must still have some height
	}
}

// Plot draws the columns.
func (b Columns) Plot(c draw.Canvas, p *plot.Plot) { Boxes(b).Plot(c, p) }

// A Cell of a heat map is a unit square with a text.
type Cell struct {
	Column, Row int
	// Darkness runs from 0 to 1. A cell is left blank if it is NaN.
	Darkness float64
	Text     string
}

// Cells are a heat map, for axes with names.
type Cells []Cell

func (Cells) extend(_, _ *interval) {}

// Plot draws the cells.
func (cells Cells) Plot(c draw.Canvas, p *plot.Plot) {
	at := place(c, p)
	for _, cell := range cells {
		x, y, style := float64(cell.Column), float64(cell.Row), smallType
		box := vg.Rectangle{Min: at(x, y), Max: at(x+1, y+1)}
		if !math.IsNaN(cell.Darkness) {
			darkness := min(max(cell.Darkness, 0), 1)
			Boxes{Boxes: []Box{{x, x + 1, y, y + 1}}, Color: Shade(RGB(0x0B3D6E), 0.95*(1-darkness)), Edged: true}.Plot(c, p)
			if darkness > 0.6 {
				style.Color = White
			}
		}
		style.Font.Size *= min(1, (box.Size().X-1.5)/max(style.Width(cell.Text), 1))
		writeCentred(c, style, centre(box), printable(cell.Text))
	}
}
