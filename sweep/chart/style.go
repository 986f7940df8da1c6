package chart

import (
	"image/color"
	"math"

	"github.com/qbatch/qbatch/internal/drawing"
)

var (
	black = color.RGBA{0, 0, 0, 255}
	grey  = color.RGBA{110, 110, 110, 255}
	faint = color.RGBA{228, 228, 228, 255}
	white = color.RGBA{255, 255, 255, 255}
)

// The lengths of these three lists share no factor. So 210 series all differ, and 30 differ
// without their colours.
var (
	// palette is Okabe and Ito's, which people with colour blindness can tell apart.
	palette = []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
	}
	dashes   = [][]float64{nil, {5, 2}, {1.2, 1.6}, {6, 1.6, 1.2, 1.6}, {2.6, 2.6}, {6, 1.4, 1.2, 1.4, 1.2, 1.4}}
	outlines = []outline{square, triangle, diamond, downTriangle, cross}
)

// outline is a polygon whose corners are evenly spaced around a centre.
type outline struct {
	corners int
	turn    float64   // Of the first corner from the top, as a share of a full turn.
	radii   []float64 // Of the corners, repeated as often as needed.
}

var (
	circle       = outline{32, 0, []float64{1}}
	square       = outline{4, 0.125, []float64{1.15}}
	triangle     = outline{3, 0, []float64{1.3}}
	diamond      = outline{4, 0, []float64{1.3, 1}}
	downTriangle = outline{3, 0.5, []float64{1.3}}
	cross        = outline{8, 0.125, []float64{1.45, 0.4}}
	star         = outline{10, 0, []float64{1.3, 0.55}}
)

// marker is a symbol at a point. The zero value draws nothing.
type marker struct {
	outline    outline
	radius     float64
	edge, fill color.RGBA
}

func (m marker) draw(d *drawing.Drawing, at drawing.Point) {
	if m.radius == 0 {
		return
	}
	o := m.outline
	corners := make([]drawing.Point, o.corners)
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * (o.turn + float64(i)/float64(o.corners)))
		radius := m.radius * o.radii[i%len(o.radii)]
		corners[i] = drawing.Point{X: at.X + radius*sin, Y: at.Y - radius*cos}
	}
	d.Shapes = append(d.Shapes, drawing.Shape{Points: corners, Pen: drawing.Pen{Color: m.edge, Width: 0.7}, Fill: m.fill})
}

// seriesStyle returns the line and the marker of series i.
func seriesStyle(i int) (drawing.Pen, marker) {
	ink := palette[i%len(palette)]
	pen := drawing.Pen{Color: ink, Width: 1.1, Dashes: dashes[i%len(dashes)]}
	return pen, marker{outlines[i%len(outlines)], 2.2, ink, white}
}

// endDot returns the dot at the end of a curve.
func endDot(ink color.RGBA) marker { return marker{circle, 2.8, white, ink} }
