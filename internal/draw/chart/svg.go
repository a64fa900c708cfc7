package chart

import (
	"bytes"
	"io"

	"gonum.org/v1/plot/vg/vgsvg"
)

// WriteSVG writes the figure as an svg element, which is both a file of its own
// and fit to stand in HTML.
func (f *Figure) WriteSVG(w io.Writer) error {
	canvas := vgsvg.New(f.Width(), f.height())
	f.draw(canvas)
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return err
	}
	_, svg, _ := bytes.Cut(out.Bytes(), []byte("<svg "))
	// Arial and Helvetica have Liberation Sans's widths, and most readers have one
	// of the three. A quote in a figure's text is escaped, so only styles match.
	svg = bytes.ReplaceAll(svg, []byte(`"font-family:Liberation Sans;`), []byte(`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
	if _, err := io.WriteString(w, `<svg stroke-linejoin="round" `); err != nil {
		return err
	}
	_, err := w.Write(svg)
	return err
}
