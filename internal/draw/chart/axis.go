package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// An Axis starts at zero, or below if the data does, and ends at a round number.
type Axis struct {
	Label string
	// Min replaces zero. Max is the least that the axis reaches; with Tight, it ends there.
	Min, Max float64
	Tight    bool
	// Log makes the axis logarithmic if its data, with Min and Max, spans enough to
	// need that. If not, it starts at zero.
	Log bool
	// Names, if set, replaces the numbers. A y axis then runs downwards.
	Names []Name
	// Slant lets the names of an x axis stand at an angle, if they would otherwise be cut.
	Slant bool
}

// maxSlanted is the room for a slanted name.
const maxSlanted vg.Length = 70

// nameRoom is the width that each horizontal name of an x axis may take in a figure of some width.
func (a Axis) nameRoom(width vg.Length) vg.Length {
	return width * 0.82 / max(vg.Length(len(a.Names)), 1)
}

// slantHeight is how much taller slanted names make an x axis, and zero if they are horizontal.
func (a Axis) slantHeight(width vg.Length) vg.Length {
	var widest vg.Length
	for _, n := range a.Names {
		widest = max(widest, smallType.Width(printable(n.Text)))
	}
	if !a.Slant || widest <= a.nameRoom(width)-1 {
		return 0
	}
	return min(widest, maxSlanted) / math.Sqrt2
}

// A Name labels a place on an axis.
type Name struct {
	At   float64
	Text string
}

// An interval is the least and the greatest of some finite numbers.
type interval struct{ low, high float64 }

func noInterval() interval { return interval{math.Inf(1), math.Inf(-1)} }

// largest is beyond any measurement, and leaves room for the arithmetic of an axis.
const largest = 1e100

// finite treats a number beyond largest as infinite.
func finite(v float64) bool { return math.Abs(v) <= largest }

func (i *interval) cover(values ...float64) {
	for _, v := range values {
		if finite(v) {
			i.low, i.high = min(i.low, v), max(i.high, v)
		}
	}
}

// apply styles and scales out for data, with about tickCount ticks, which it returns.
func (a Axis) apply(out *plot.Axis, data interval, tickCount int, width vg.Length) []plot.Tick {
	out.Label.Text, out.Label.Padding, out.Padding = elide(a.Label, labelType, Column-30), 2, 0
	out.Label.TextStyle.Font, out.Tick.Label.Font = labelType.Font, smallType.Font
	out.Width, out.Tick.Width, out.Tick.Length = 0.5, 0.5, 2.5

	if a.Log && a.Min > 0 {
		data.cover(a.Min, max(a.Min, a.Max))
		a.Min = 0
	}
	var ticks []plot.Tick
	switch {
	case a.Names != nil:
		out.Min, out.Max = 0, max(a.Max, 1)
		out.Tick.Color, out.Tick.Width = White, 0.01 // a tick of no width would leave no gap either
		room := Column * 0.42
		switch {
		case out.Tick.Label.XAlign == draw.XRight:
			out.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
		case a.slantHeight(width) > 0:
			room = maxSlanted
		default:
			room = a.nameRoom(width)
		}
		for _, n := range a.Names {
			ticks = append(ticks, plot.Tick{Value: n.At, Label: elide(n.Text, smallType, room)})
		}
	case a.Log && data.low > 1/largest && data.high > 20*data.low:
		out.Scale = plot.LogScale{}
		out.Min, out.Max, ticks = logTicks(data)
	default:
		low, high := min(data.low, a.Min), max(data.high, a.Max)
		if a.Tight {
			high = a.Max
		}
		out.Min, out.Max, ticks = linearTicks(low, high, tickCount, a.Tight)
	}
	out.Tick.Marker = plot.ConstantTicks(ticks)
	return ticks
}

// linearTicks returns ticks at multiples of 1, 2 or 5 times a power of ten, and the axis's ends.
func linearTicks(low, high float64, tickCount int, tight bool) (from, to float64, ticks []plot.Tick) {
	if !finite(high-low) || high-low < 1/largest {
		low, high = 0, 1
	}
	rough := (high - low) / float64(tickCount)
	power := math.Floor(math.Log10(rough))
	step := math.Pow(10, power)
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= rough*0.8 {
			step *= factor
			break
		}
	}
	const slack = 1e-9
	from, to = math.Floor(low/step+slack)*step, high
	if !tight {
		// Ending at half a step wastes less of the panel.
		to = math.Ceil(2*high/step-slack) * step / 2
	}
	for i := math.Round(from / step); i <= to/step+slack; i++ {
		ticks = append(ticks, plot.Tick{Value: min(i*step, to), Label: tickLabel(i * step)})
	}
	return from, to, ticks
}

func logTicks(data interval) (from, to float64, ticks []plot.Tick) {
	first, last := math.Floor(math.Log10(data.low)), math.Ceil(math.Log10(data.high))
	for power := first; power <= last; power++ {
		decade := math.Pow(10, power)
		ticks = append(ticks, plot.Tick{Value: decade, Label: tickLabel(decade)})
		for minor := 2.0; minor < 10 && power < last; minor++ {
			ticks = append(ticks, plot.Tick{Value: minor * decade})
		}
	}
	return math.Pow(10, first), math.Pow(10, last), ticks
}

func tickLabel(v float64) string {
	if v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'g', 6, 64)
}

// grid rules a panel at the labelled ticks.
type grid struct{ x, y []plot.Tick }

func (g *grid) Plot(c draw.Canvas, p *plot.Plot) {
	atX, atY := p.Transforms(&c)
	rule := draw.LineStyle{Color: RGB(0xE6E6E6), Width: 0.4}
	for _, t := range g.x {
		if t.Value != p.X.Min && !t.IsMinor() {
			c.StrokeLine2(rule, atX(t.Value), c.Min.Y, atX(t.Value), c.Max.Y)
		}
	}
	for _, t := range g.y {
		if t.Value != p.Y.Min && !t.IsMinor() {
			c.StrokeLine2(rule, c.Min.X, atY(t.Value), c.Max.X, atY(t.Value))
		}
	}
}
