package chart

import (
	"bytes"
	"image"
	"image/color"
	"io"
	"math"
	"strings"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// WritePDF writes the figure as one page of its own size, with its fonts embedded.
func (f *Figure) WritePDF(w io.Writer) error {
	height := f.height()
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: f.Width().Points(), Ht: height.Points()}})
	doc.SetCatalogSort(true)
	// The default, "{nb}", would turn into the number of pages inside a user's name.
	doc.AliasNbPages("\x01pages\x01")
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	f.draw(&pdfCanvas{doc: doc, height: height, fonts: map[string]bool{}, pen: pen{scale: vg.Point{X: 1, Y: 1}}})
	return doc.Output(w)
}

// A pdfCanvas replaces gonum's PDF canvas, which garbles all text but ASCII and embeds
// whole fonts. It has what figures use: straight and cubic paths, and text.
type pdfCanvas struct {
	doc    *fpdf.Fpdf
	height vg.Length
	fonts  map[string]bool
	pen
	saved []pen
}

// A pen is the state that Push saves. A point is scaled, turned, then moved by origin.
type pen struct {
	color         color.NRGBA
	width         vg.Length
	dashes        []float64
	phase, angle  float64
	origin, scale vg.Point
}

func (p pen) transform(pt vg.Point) vg.Point {
	sin, cos := math.Sincos(p.angle)
	x, y := pt.X*p.scale.X, pt.Y*p.scale.Y
	return p.origin.Add(vg.Point{X: x*vg.Length(cos) - y*vg.Length(sin), Y: x*vg.Length(sin) + y*vg.Length(cos)})
}

// onPage converts to fpdf's coordinates, which run downwards.
func (c *pdfCanvas) onPage(pt vg.Point) (x, y float64) {
	pt = c.transform(pt)
	return pt.X.Points(), (c.height - pt.Y).Points()
}

func (c *pdfCanvas) SetLineWidth(w vg.Length) { c.width = w }
func (c *pdfCanvas) Rotate(radians float64)   { c.angle += radians }
func (c *pdfCanvas) Translate(by vg.Point)    { c.origin = c.transform(by) }
func (c *pdfCanvas) Push()                    { c.saved = append(c.saved, c.pen) }

func (c *pdfCanvas) Pop() { c.pen, c.saved = c.saved[len(c.saved)-1], c.saved[:len(c.saved)-1] }

func (c *pdfCanvas) Scale(x, y float64) {
	c.scale = vg.Point{X: c.scale.X * vg.Length(x), Y: c.scale.Y * vg.Length(y)}
}

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	c.dashes, c.phase = nil, offset.Points()
	for _, length := range pattern {
		c.dashes = append(c.dashes, length.Points())
	}
}

func (c *pdfCanvas) SetColor(to color.Color) {
	if to == nil {
		to = color.Black
	}
	c.color, _ = color.NRGBAModel.Convert(to).(color.NRGBA)
}

func (c *pdfCanvas) rgb() (r, g, b int) { return int(c.color.R), int(c.color.G), int(c.color.B) }

func (c *pdfCanvas) Stroke(path vg.Path) {
	if c.width > 0 {
		c.doc.SetDrawColor(c.rgb())
		c.doc.SetLineWidth(c.width.Points())
		c.doc.SetDashPattern(c.dashes, c.phase)
		c.paint(path, "D")
	}
}

func (c *pdfCanvas) Fill(path vg.Path) {
	c.doc.SetFillColor(c.rgb())
	c.paint(path, "F")
}

func (c *pdfCanvas) paint(path vg.Path, operator string) {
	if c.color.A < 255 {
		c.doc.SetAlpha(float64(c.color.A)/255, "Normal")
		defer c.doc.SetAlpha(1, "Normal")
	}
	for _, part := range path {
		x, y := c.onPage(part.Pos)
		switch {
		case part.Type == vg.MoveComp:
			c.doc.MoveTo(x, y)
		case part.Type == vg.LineComp:
			c.doc.LineTo(x, y)
		case part.Type == vg.CloseComp:
			c.doc.ClosePath()
		case len(part.Control) == 2:
			x0, y0 := c.onPage(part.Control[0])
			x1, y1 := c.onPage(part.Control[1])
			c.doc.CurveBezierCubicTo(x0, y0, x1, y1, x, y)
		default:
			c.doc.SetErrorf("a path has a part of kind %d, which the PDF canvas can't draw", part.Type)
		}
	}
	c.doc.DrawPath(operator)
}

func (c *pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	name := face.Name()
	if !c.fonts[name] {
		var source bytes.Buffer
		if _, err := face.Face.WriteSourceTo(nil, &source); err != nil {
			c.doc.SetError(err)
			return
		}
		c.doc.AddUTF8FontFromBytes(name, "", source.Bytes())
		c.fonts[name] = true
	}
	var scratch sfnt.Buffer
	text = strings.Map(func(r rune) rune {
		if glyph, err := face.Face.GlyphIndex(&scratch, r); err != nil || glyph == 0 || r > math.MaxUint16 {
			return '□'
		}
		return r
	}, text)
	x, y := c.onPage(at)
	c.doc.SetFont(name, "", face.Font.Size.Points())
	c.doc.SetFillColor(c.rgb())
	c.doc.SetTextColor(c.rgb())
	c.doc.TransformBegin()
	c.doc.TransformRotate(c.angle*180/math.Pi, x, y)
	c.doc.Text(x, y, text)
	c.doc.TransformEnd()
}

func (c *pdfCanvas) DrawImage(vg.Rectangle, image.Image) {
	c.doc.SetErrorf("the PDF canvas can't draw images")
}
