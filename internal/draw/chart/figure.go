// Package chart draws figures to the size of a paper's column, as SVG and PDF.
// It knows nothing of runs or flows.
package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes, in points.
const (
	// Column is the width of one column of a two-column paper, 3.4 inches.
	Column vg.Length = 245
	// Tall and Short are the heights of a figure's only panel, and of one of several.
	Tall  vg.Length = 112
	Short vg.Length = 64

	margin     vg.Length = 3
	gutter     vg.Length = 13
	lineHeight vg.Length = 9.5
	// axisHeight is what the numbers and the label of the x axis take.
	axisHeight vg.Length = 23
)

// A Figure is a heading and a legend above panels that share an x axis, or above a graph.
type Figure struct {
	Title string
	// Warning is set in a coloured bar, and Note in small grey type.
	Warning, Note string
	Legend        []Key
	// Wide figures take two columns.
	Wide bool

	X      Axis
	Panels []Panel
	Graph  *Graph
}

// A Panel is one pair of axes. Its layers are drawn in order.
type Panel struct {
	Y      Axis
	Height vg.Length
	Layers []Layer
}

// Top returns the greatest y of the panel's data.
func (p Panel) Top() float64 {
	_, y := extentOf(p.Layers)
	return y.high
}

// Width returns the width of the figure.
func (f *Figure) Width() vg.Length {
	if f.Graph != nil {
		w, _ := f.Graph.size()
		return max(w+2*margin, Column)
	}
	if f.Wide {
		return 2*Column + gutter
	}
	return Column
}

func (f *Figure) height() vg.Length {
	h := 2*margin + f.heading(draw.Canvas{Canvas: vg.MultiCanvas(), Rectangle: vg.Rectangle{Max: vg.Point{X: f.Width() - 2*margin}}})
	if f.Graph != nil {
		_, graph := f.Graph.size()
		return h + graph
	}
	for _, p := range f.Panels {
		h += p.Height
	}
	return h + axisHeight + f.X.slantHeight(f.Width())
}

func (f *Figure) draw(canvas vg.Canvas) {
	c := draw.NewCanvas(canvas, f.Width(), f.height())
	fill(c, c.Rectangle, White)
	c = draw.Crop(c, margin, -margin, margin, -margin)
	c.Max.Y -= f.heading(c)
	if f.Graph != nil {
		f.Graph.draw(c)
		return
	}

	var all []Layer
	for _, p := range f.Panels {
		all = append(all, p.Layers...)
	}
	x, _ := extentOf(all)
	plots, areas := make([]*plot.Plot, len(f.Panels)), make([]draw.Canvas, len(f.Panels))
	// Numbers of different widths would give each panel edges of its own.
	left, right := c.Min.X, c.Max.X-4
	for i, p := range f.Panels {
		last := i == len(f.Panels)-1
		plots[i], areas[i] = p.plot(f.X, x, f.Width(), last), c
		c.Max.Y -= p.Height
		if !last {
			areas[i].Min.Y = c.Max.Y
		}
		data := plots[i].DataCanvas(areas[i])
		left, right = max(left, data.Min.X), min(right, data.Max.X)
	}
	for i, p := range plots {
		p.Y.Label.Padding += left - p.DataCanvas(areas[i]).Min.X
		for range 2 { // narrowing a plot changes the room that its last number needs
			areas[i].Max.X += right - p.DataCanvas(areas[i]).Max.X
		}
		p.Draw(areas[i])
		style := p.Y.Label.TextStyle
		style.Rotation, style.XAlign, style.YAlign = math.Pi/2, draw.XCenter, draw.YTop
		c.FillText(style, vg.Point{X: c.Min.X, Y: centre(p.DataCanvas(areas[i]).Rectangle).Y}, elide(f.Panels[i].Y.Label, style, Column))
	}
}

func (p Panel) plot(xAxis Axis, x interval, width vg.Length, last bool) *plot.Plot {
	out := plot.New()
	out.BackgroundColor = nil
	grid := &grid{}
	out.Add(grid)
	for _, l := range p.Layers {
		out.Add(l)
	}
	_, y := extentOf(p.Layers)
	xTicks := xAxis.apply(&out.X, x, 6*int(width/Column), width)
	yTicks := p.Y.apply(&out.Y, y, max(int(p.Height/20), 3), width)
	if p.Y.Label != "" {
		// The figure sets this label. On a logarithmic axis, gonum would make room
		// for it as if it stood near the top.
		out.Y.Label.Text = " "
	}
	if p.Y.Names == nil {
		grid.y = yTicks
	} else if !xAxis.Tight {
		grid.x = xTicks
	}
	if last && xAxis.slantHeight(width) > 0 {
		out.X.Tick.Label.Rotation, out.X.Tick.Label.XAlign, out.X.Tick.Label.YAlign = math.Pi/4, draw.XRight, draw.YTop
	}
	if !last {
		out.X.Label.Text = ""
		out.X.Tick.Label.Font.Size = 3
		for i := range xTicks {
			if !xTicks[i].IsMinor() {
				xTicks[i].Label = " " // an empty label would make the tick a minor one
			}
		}
	}
	return out
}

// heading draws all that stands above the panels, and returns its height.
func (f *Figure) heading(c draw.Canvas) vg.Length {
	top, width := c.Max.Y, c.Size().X
	for _, line := range wrap(f.Title, titleType, width) {
		write(c, titleType, vg.Point{X: c.Min.X, Y: top - lineHeight/2}, line)
		top -= lineHeight + 1
	}
	if lines := wrap(f.Warning, warningType, width-6); len(lines) > 0 {
		bottom := top - vg.Length(len(lines))*lineHeight - 2
		fill(c, vg.Rectangle{Min: vg.Point{X: c.Min.X, Y: bottom}, Max: vg.Point{X: c.Max.X, Y: top}}, Alarm)
		for i, line := range lines {
			write(c, warningType, vg.Point{X: c.Min.X + 3, Y: top - 1 - (vg.Length(i)+0.5)*lineHeight}, line)
		}
		top = bottom - 2
	}
	for _, line := range wrap(f.Note, noteType, width) {
		write(c, noteType, vg.Point{X: c.Min.X, Y: top - 4}, line)
		top -= 8
	}
	x := c.Max.X
	for _, key := range f.Legend {
		label := elide(key.Label, smallType, width-swatchWidth-3)
		need := swatchWidth + 3 + smallType.Width(label)
		if x+need > c.Max.X {
			x, top = c.Min.X, top-lineHeight
		}
		key.draw(c, vg.Point{X: x, Y: top + lineHeight/2 - 1})
		write(c, smallType, vg.Point{X: x + swatchWidth + 3, Y: top + lineHeight/2 - 1}, label)
		x += need + 7
	}
	return c.Max.Y - top + 4
}

const swatchWidth vg.Length = 12

// A Key is an entry of the legend.
type Key struct {
	Label string
	Style Style
	Shape Shape
}

// A Shape is what a key shows of its style.
type Shape int

// The shapes.
const (
	AsLine Shape = iota
	AsBox
	AsPoint
)

func (k Key) draw(c draw.Canvas, left vg.Point) {
	middle := left.Add(vg.Point{X: swatchWidth / 2})
	switch k.Shape {
	case AsBox:
		fill(c, vg.Rectangle{Min: left.Add(vg.Point{X: 3, Y: -3}), Max: left.Add(vg.Point{X: swatchWidth, Y: 3})}, k.Style.Color)
	case AsPoint:
		k.Style.mark(c, middle.Add(vg.Point{X: 3}), 2.4)
	case AsLine:
		c.StrokeLine2(k.Style.line(), left.X, left.Y, left.X+swatchWidth, left.Y)
		k.Style.mark(c, middle, 1.9)
	}
}
