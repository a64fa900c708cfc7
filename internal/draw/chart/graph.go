package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Graph is nodes on a grid, and edges between them.
type Graph struct {
	Nodes []Node
	Edges []Edge
}

// A Node is a box of text.
type Node struct {
	// Column counts from 0. Row grows downwards, and needn't be whole or positive.
	Column int
	Row    float64
	Title  string
	// Lines stand under the title, each after its marker if it has one.
	Lines []Key
	// Solid nodes are dark, with light text.
	Solid bool
	// Aside nodes stand clear of the edges between columns, and so may be wider than their column.
	Aside bool
}

// An Edge joins two nodes, by their indices.
type Edge struct {
	From, To int
	// Heavy edges are thick, and have an arrow at To and, if Both, at From.
	Heavy, Both bool
	// Above and Below are lines of text at the edge's middle.
	Above, Below []string
}

const (
	maxTextWidth vg.Length = 130
	markerRoom   vg.Length = 8
)

func (n Node) size() (w, h vg.Length) {
	w = min(smallType.Width(n.Title), maxTextWidth)
	for _, line := range n.Lines {
		w = max(w, markerRoom+min(smallType.Width(line.Label), maxTextWidth))
	}
	return max(w+9, 20), vg.Length(1+len(n.Lines))*lineHeight + 6
}

// boxes places the nodes, with y growing upwards from the graph's foot.
func (g *Graph) boxes() (boxes []vg.Rectangle, width, height vg.Length) {
	columns := 0
	for _, n := range g.Nodes {
		columns = max(columns, n.Column+1)
	}
	// widths[i] is the width of column i's nodes, and gaps[i] the room after them.
	widths, gaps := make([]vg.Length, columns), make([]vg.Length, columns)
	pitch := vg.Length(30)
	for _, n := range g.Nodes {
		w, h := n.size()
		if !n.Aside {
			widths[n.Column] = max(widths[n.Column], w)
		}
		pitch = max(pitch, h+8)
	}
	pad := vg.Length(2)
	for _, e := range g.Edges {
		from, to := g.Nodes[e.From], g.Nodes[e.To]
		left := min(from.Column, to.Column)
		if from.Column != to.Column {
			gaps[left] = max(gaps[left], 18, 8*vg.Length(math.Abs(from.Row-to.Row)))
		} else if len(e.Above) > 0 || math.Abs(from.Row-to.Row) > 1 {
			gaps[left] = max(gaps[left], 40)
		}
		for _, lines := range [][]string{e.Above, e.Below} {
			for _, line := range lines {
				gaps[left] = max(gaps[left], min(smallType.Width(line), maxTextWidth)+16)
				pad, pitch = max(pad, vg.Length(len(e.Above)+len(e.Below))*8-14), max(pitch, 48)
			}
		}
	}
	const rowGap = 6
	centres, rowEnds := make([]vg.Length, columns), map[float64]vg.Length{}
	for i := range centres {
		centres[i] = width + widths[i]/2
		for _, n := range g.Nodes {
			if w, _ := n.size(); n.Column == i {
				centres[i] = max(centres[i], rowEnds[n.Row]+w/2)
			}
		}
		for _, n := range g.Nodes {
			if w, _ := n.size(); n.Column == i {
				rowEnds[n.Row] = centres[i] + w/2 + rowGap
			}
		}
		width = centres[i] + widths[i]/2 + gaps[i]
	}
	for _, end := range rowEnds {
		width = max(width, end-rowGap)
	}
	foot, head := vg.Length(math.Inf(1)), vg.Length(math.Inf(-1))
	for _, n := range g.Nodes {
		w, h := n.size()
		box := around(vg.Point{X: centres[n.Column], Y: -vg.Length(n.Row) * pitch}, w, h)
		boxes, foot, head = append(boxes, box), min(foot, box.Min.Y), max(head, box.Max.Y)
	}
	for i := range boxes {
		boxes[i].Min.Y += pad - foot
		boxes[i].Max.Y += pad - foot
	}
	return boxes, width, max(head-foot, 0) + 2*pad
}

func (g *Graph) size() (w, h vg.Length) {
	_, w, h = g.boxes()
	return w, h
}

func (g *Graph) draw(c draw.Canvas) {
	boxes, width, height := g.boxes()
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{X: c.Center().X - width/2, Y: c.Min.Y})
	middles := make([]vg.Point, len(g.Edges))
	for i, e := range g.Edges {
		from, to := g.Nodes[e.From], g.Nodes[e.To]
		middles[i] = e.draw(c, boxes[e.From], boxes[e.To], from.Column == to.Column && math.Abs(from.Row-to.Row) > 1)
	}
	for i, e := range g.Edges {
		// Text runs along an edge between columns, and lies across any other.
		along := g.Nodes[e.From].Column != g.Nodes[e.To].Column
		c.Push()
		c.Translate(middles[i])
		if d := centre(boxes[e.To]).Sub(centre(boxes[e.From])); along && d.Y != 0 {
			c.Rotate(math.Atan(float64(d.Y / d.X)))
			// Edges that fan out leave room only on their outer sides.
			e.Above, e.Below = slices.Concat(e.Above, e.Below), nil
			if middles[i].Y < height/2 {
				e.Above, e.Below = nil, e.Above
			}
		}
		e.label(c, along)
		c.Pop()
	}
	for i, n := range g.Nodes {
		n.draw(c, boxes[i])
	}
}

// draw returns the edge's middle. A bowed edge goes round the nodes between its ends.
func (e Edge) draw(c draw.Canvas, from, to vg.Rectangle, bowed bool) vg.Point {
	line := draw.LineStyle{Color: RGB(0x888888), Width: 0.7}
	if e.Heavy {
		line = draw.LineStyle{Color: Ink, Width: 1.8}
	}
	towardsTo, towardsFrom := centre(to), centre(from)
	if bowed {
		out := vg.Point{X: max(from.Size().X, to.Size().X)/2 + 30}
		towardsTo, towardsFrom = centre(from).Add(out), centre(to).Add(out)
	}
	a, b := border(from, towardsTo), border(to, towardsFrom)
	if e.Heavy {
		b = arrow(c, towardsFrom, b)
		if e.Both {
			a = arrow(c, towardsTo, a)
		}
	}
	var path vg.Path
	path.Move(a)
	middle := a.Add(b).Scale(0.5)
	if bowed {
		path.CubeTo(towardsTo, towardsFrom, b)
		middle = middle.Scale(0.25).Add(towardsTo.Add(towardsFrom).Scale(0.375))
	} else {
		path.Line(b)
	}
	c.SetLineStyle(line)
	c.Stroke(path)
	return middle
}

// border returns where the line from the centre of box to p leaves box.
func border(box vg.Rectangle, p vg.Point) vg.Point {
	d := p.Sub(centre(box))
	reach := max(math.Abs(float64(d.X/box.Size().X)), math.Abs(float64(d.Y/box.Size().Y)), 0.5)
	return centre(box).Add(d.Scale(vg.Length(0.5 / reach)))
}

// arrow draws a head at tip, pointing away from tail, and returns where its shaft ends.
func arrow(c draw.Canvas, tail, tip vg.Point) vg.Point {
	d := tip.Sub(tail)
	d = d.Scale(vg.Length(1 / max(math.Hypot(float64(d.X), float64(d.Y)), 1)))
	base, side := tip.Sub(d.Scale(6)), vg.Point{X: -d.Y, Y: d.X}.Scale(3)
	c.FillPolygon(Ink, []vg.Point{tip, base.Add(side), base.Sub(side)})
	return tip.Sub(d.Scale(5))
}

// label writes about the origin.
func (e Edge) label(c draw.Canvas, along bool) {
	const step = 8
	clearance := vg.Length(2.5)
	y := step*(vg.Length(len(e.Above))-0.5) + clearance
	if !along {
		clearance, y = 0, step*vg.Length(len(e.Above)+len(e.Below)-1)/2
	}
	for _, lines := range [][]string{e.Above, e.Below} {
		for _, line := range lines {
			line = elide(line, smallType, maxTextWidth)
			at := vg.Point{Y: y}
			if !along {
				fill(c, around(at, smallType.Width(line)+2, step), White)
			}
			writeCentred(c, smallType, at, line)
			y -= step
		}
		y -= 2 * clearance
	}
}

func (n Node) draw(c draw.Canvas, box vg.Rectangle) {
	title := smallType
	if n.Solid {
		title.Color = White
		fill(c, box, RGB(0x3B4450))
	} else {
		fill(c, box, RGB(0xF5F6F8))
		c.SetLineStyle(draw.LineStyle{Color: RGB(0x888888), Width: 0.5})
		c.Stroke(box.Path())
	}
	y := box.Max.Y - 3 - lineHeight/2
	writeCentred(c, title, vg.Point{X: centre(box).X, Y: y}, elide(n.Title, title, maxTextWidth))
	for _, line := range n.Lines {
		y -= lineHeight
		line.Style.mark(c, vg.Point{X: box.Min.X + 7, Y: y}, 2.2)
		write(c, smallType, vg.Point{X: box.Min.X + 4.5 + markerRoom, Y: y}, elide(line.Label, smallType, maxTextWidth))
	}
}
