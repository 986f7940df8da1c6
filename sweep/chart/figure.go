package chart

import (
	"cmp"
	"fmt"

	"github.com/qbatch/qbatch/internal/drawing"
)

// Lengths in points.
const (
	margin     = 6
	gap        = 4
	tickLength = 3.5
	minPlot    = 0.8 * drawing.Inch // The least height of the area inside the axes.
)

// lineSpacing is the height of a line of text, as a multiple of its size.
const lineSpacing = 1.3

// figure is a page with a title, two axes and a legend, and the area that they leave for data.
type figure struct {
	drawing.Drawing
	x, y                     axis
	left, right, top, bottom float64
	textSize                 float64
}

// newFigure draws everything but the data.
func newFigure(title string, x, y axis, key legend, opts Options) (*figure, error) {
	f := &figure{x: x, y: y, textSize: 9}
	f.Width = cmp.Or(opts.Width, defaultWidth) * drawing.Inch
	if f.Width < 5*drawing.Inch {
		f.textSize = 8
	}
	size := f.textSize

	// From top to bottom.
	var titleLines []string
	if !opts.NoTitle {
		titleLines = drawing.Wrap(cmp.Or(opts.Title, title), size+1, f.Width-2*margin)
	}
	xLines := drawing.Wrap(cmp.Or(opts.XLabel, x.label), size, 0.7*f.Width)
	f.top = margin + textHeight(titleLines, size+1) + 2*gap
	tickHeight := tickLength + 1.6*size
	legendTop := tickHeight + textHeight(xLines, size) + 2*gap
	below := legendTop + key.draw(&drawing.Drawing{Width: f.Width}, 0, size) + margin
	f.Height = cmp.Or(opts.Height*drawing.Inch, f.top+0.55*f.Width+below)
	f.bottom = f.Height - below
	if f.bottom-f.top < minPlot {
		return nil, fmt.Errorf("the title and the legend leave no room for the plot; it needs a height of %.1f inches or more",
			(f.top+minPlot+below)/drawing.Inch+0.05)
	}

	// From left to right.
	yLines := drawing.Wrap(cmp.Or(opts.YLabel, y.label), size, f.bottom-f.top+2*gap)
	yTicks := y.ticks(f.bottom-f.top, func(drawing.Text) float64 { return 1.6 * size })
	f.left = margin + textHeight(yLines, size) + gap + f.widestLabel(yTicks) + gap/2 + tickLength
	f.right = f.Width - margin - 2*size // Half of the last label hangs over.
	if f.right-f.left < minPlot {
		return nil, fmt.Errorf("the label of the vertical axis takes %d lines, and leaves no room for the plot", len(yLines))
	}
	xTicks := x.ticks(f.right-f.left, func(label drawing.Text) float64 {
		label.Size = size
		return label.Width() + size
	})

	centre := drawing.Point{X: (f.left + f.right) / 2, Y: (f.top + f.bottom) / 2}
	centred := func(lines []string, x, y, size float64, upward bool) {
		writeLines(&f.Drawing, lines, drawing.Text{At: drawing.Point{X: x, Y: y}, Size: size, Align: drawing.Middle, Upward: upward})
	}
	centred(titleLines, f.Width/2, margin, size+1, false)
	centred(xLines, centre.X, f.bottom+tickHeight, size, false)
	centred(yLines, margin, centre.Y, size, true)
	f.drawAxes(xTicks, yTicks)
	key.draw(&f.Drawing, f.bottom+legendTop, size)
	return f, nil
}

// at returns the place on the page of a point of the data.
func (f *figure) at(x, y float64) drawing.Point {
	return drawing.Point{X: f.left + f.x.share(x)*(f.right-f.left), Y: f.bottom - f.y.share(y)*(f.bottom-f.top)}
}

func (f *figure) widestLabel(ticks []tick) float64 {
	widest := 0.0
	for _, t := range ticks {
		t.label.Size = f.textSize
		widest = max(widest, t.label.Width())
	}
	return widest
}

// drawAxes draws the grid, the ticks with their labels, and the frame.
func (f *figure) drawAxes(xTicks, yTicks []tick) {
	grid, ink := drawing.Pen{Color: faint, Width: 0.4}, drawing.Pen{Color: black, Width: 0.5}
	line := func(pen drawing.Pen, x0, y0, x1, y1 float64) {
		f.Line(pen, drawing.Point{X: x0, Y: y0}, drawing.Point{X: x1, Y: y1})
	}
	label := func(text drawing.Text, x, y float64, align drawing.Align) {
		text.At, text.Size, text.Align = drawing.Point{X: x, Y: y}, f.textSize, align
		f.Texts = append(f.Texts, text)
	}
	for _, t := range xTicks {
		x, length := f.at(t.value, f.y.least).X, tickLength/2
		if t.major() {
			length = tickLength
			line(grid, x, f.top, x, f.bottom)
			label(t.label, x, f.bottom+tickLength+1.15*f.textSize, drawing.Middle)
		}
		line(ink, x, f.bottom, x, f.bottom+length)
	}
	for _, t := range yTicks {
		y, length := f.at(f.x.least, t.value).Y, tickLength/2
		if t.major() {
			length = tickLength
			line(grid, f.left, y, f.right, y)
			label(t.label, f.left-tickLength-gap/2, y+0.35*f.textSize, drawing.End)
		}
		line(ink, f.left-length, y, f.left, y)
	}
	line(ink, f.left, f.top, f.right, f.top)
	line(ink, f.left, f.bottom, f.right, f.bottom)
	line(ink, f.left, f.top, f.left, f.bottom)
	line(ink, f.right, f.top, f.right, f.bottom)
}

func textHeight(lines []string, size float64) float64 {
	return float64(len(lines)) * lineSpacing * size
}

// writeLines adds lines of text in a style, whose At is at the top of the first line.
func writeLines(d *drawing.Drawing, lines []string, style drawing.Text) {
	for i, line := range lines {
		text := style
		text.String = line
		baseline := (1 + float64(i)*lineSpacing) * style.Size
		if style.Upward {
			text.At.X += baseline
		} else {
			text.At.Y += baseline
		}
		d.Texts = append(d.Texts, text)
	}
}
