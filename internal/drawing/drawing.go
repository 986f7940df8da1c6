// Package drawing writes lines, polygons and text as PNG, SVG or PDF.
//
// It stands in for the canvases of gonum/plot, whose PDF has no Greek letters and whose
// packages parse their fonts when a program starts. Nothing here runs before the first call.
package drawing

import "image/color"

// Inch is an inch in points, the unit of every length here.
const Inch = 72

// Point is a position from the top left corner, with Y downward.
type Point struct{ X, Y float64 }

// Drawing is a white page. Shapes are painted in order, and then the texts, in black.
type Drawing struct {
	Width, Height float64
	Shapes        []Shape
	Texts         []Text
}

// Pen is the style of a line. The zero value draws nothing.
type Pen struct {
	Color  color.RGBA
	Width  float64
	Dashes []float64 // The lengths of dashes and gaps in turn; nil for a solid line.
}

// Shape is a line through at least one point. If it has a Fill, it is a closed polygon.
type Shape struct {
	Points []Point
	Pen    Pen
	Fill   color.RGBA
}

func (s *Shape) filled() bool { return s.Fill.A != 0 }

// Line adds a line through the points.
func (d *Drawing) Line(pen Pen, points ...Point) {
	d.Shapes = append(d.Shapes, Shape{Points: points, Pen: pen})
}

// Align says which part of a text lies at its position.
type Align int

// The alignments, in halves of the text's width.
const (
	Start Align = iota
	Middle
	End
)

// Text is one line of text.
type Text struct {
	At       Point // On the baseline.
	String   string
	Exponent string // Follows String, smaller and raised.
	Size     float64
	Align    Align
	Upward   bool // Turned to read from bottom to top.
}

// The size and the rise of an exponent, as shares of the text's size.
const (
	exponentSize = 0.72
	exponentRise = 0.42
)

// Width returns the length of the text along its baseline.
func (t Text) Width() float64 {
	return Width(t.String, t.Size) + Width(t.Exponent, exponentSize*t.Size)
}

// spans returns the text as pieces that have no exponent and are aligned at their start.
func (t Text) spans() []Text {
	span := func(s string, size, along, rise float64) Text {
		at := Point{t.At.X + along, t.At.Y - rise}
		if t.Upward {
			at = Point{t.At.X - rise, t.At.Y - along}
		}
		return Text{At: at, String: s, Size: size, Upward: t.Upward}
	}
	start := -float64(t.Align) / 2 * t.Width()
	spans := []Text{span(t.String, t.Size, start, 0)}
	if t.Exponent != "" {
		spans = append(spans, span(t.Exponent, exponentSize*t.Size, start+Width(t.String, t.Size), exponentRise*t.Size))
	}
	return spans
}
