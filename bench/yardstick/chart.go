package main

import (
	"errors"
	"fmt"
	"image/color"
	"os"
	"slices"

	"github.com/qbatch/qbatch/internal/drawing"
)

// Lengths in points.
const (
	pageWidth  = 7.5 * drawing.Inch
	namesWidth = 122
	panelWidth = (pageWidth - namesWidth) / float64(len(forms))
	labelRoom  = 30 // After the longest bar.
	top        = 58 // Of the first row.
	barHeight  = 7.5
	rowGap     = 6
	textSize   = 9
)

var (
	// inks are for the back ends, from the last to the first.
	inks   = []color.RGBA{{0, 114, 178, 255}, {86, 180, 233, 255}, {175, 175, 175, 255}}
	parity = drawing.Pen{Color: color.RGBA{213, 94, 0, 255}, Width: 0.9, Dashes: []float64{3, 2}}
	rule   = drawing.Pen{Color: color.RGBA{175, 175, 175, 255}, Width: 0.5}
)

// chart is a panel of bars for each form, with a row for each shape and one for their mean.
type chart struct {
	drawing.Drawing
	rows      []figures
	rowHeight float64
}

func (r *report) saveChart(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(r.chart().WritePNG(file), file.Close())
}

func (r *report) chart() *chart {
	_, _, mean := r.summary()
	c := &chart{rows: append(slices.Clone(r.Shapes), mean), rowHeight: barHeight*float64(len(r.Backends)) + rowGap}
	c.Width, c.Height = pageWidth, c.rowTop(len(c.rows))+22
	c.text(pageWidth/2, 16, "Speed of the whole process, as a multiple of optimised C's solving alone", textSize+2, drawing.Middle)
	c.text(pageWidth/2, 30, "One thread each, on "+r.CPU, textSize, drawing.Middle)
	for i, row := range c.rows {
		c.text(namesWidth-6, c.rowTop(i)+c.rowHeight/2+textSize/3, row.Name, textSize, drawing.End)
	}
	aboveMean := c.rowTop(len(r.Shapes))
	c.Line(rule, drawing.Point{X: 6, Y: aboveMean}, drawing.Point{X: pageWidth - 6, Y: aboveMean})
	for i, form := range forms {
		c.panel(namesWidth+float64(i)*panelWidth, form)
	}

	x, y := float64(namesWidth), c.Height-8
	for b, backend := range r.Backends {
		c.bar(x, y-barHeight+1, 14, ink(b, len(r.Backends)))
		c.text(x+18, y, backend.String(), textSize, drawing.Start)
		x += 34 + drawing.Width(backend.String(), textSize)
	}
	c.Line(parity, drawing.Point{X: x, Y: y - 3}, drawing.Point{X: x + 14, Y: y - 3})
	c.text(x+18, y, "as fast as the C", textSize, drawing.Start)
	return c
}

func (c *chart) rowTop(row int) float64 { return top + float64(row)*c.rowHeight }

func ink(backend, backends int) color.RGBA { return inks[(backends-1-backend)%len(inks)] }

// panel draws the bars of a form, on a scale of its own that starts at 0.
func (c *chart) panel(left float64, form form) {
	longest := 1.0
	for _, row := range c.rows {
		longest = max(longest, slices.Max(form.ratios(&row)))
	}
	scale := (panelWidth - labelRoom) / longest
	c.text(left, top-6, form.title, textSize+1, drawing.Start)
	for i, row := range c.rows {
		ratios := form.ratios(&row)
		for b, ratio := range ratios {
			y := c.rowTop(i) + rowGap/2 + float64(b)*barHeight
			c.bar(left, y, ratio*scale, ink(b, len(ratios)))
			// The label stays clear of the line at 1.
			c.text(left+max(ratio, 1)*scale+3, y+barHeight-1.5, fmt.Sprintf("%.2f", ratio), barHeight-0.5, drawing.Start)
		}
	}
	c.Line(parity, drawing.Point{X: left + scale, Y: top}, drawing.Point{X: left + scale, Y: c.rowTop(len(c.rows))})
}

func (c *chart) bar(x, y, length float64, fill color.RGBA) {
	right, bottom := x+length, y+barHeight-0.7
	corners := []drawing.Point{{X: x, Y: y}, {X: right, Y: y}, {X: right, Y: bottom}, {X: x, Y: bottom}}
	c.Shapes = append(c.Shapes, drawing.Shape{Points: corners, Fill: fill})
}

func (c *chart) text(x, y float64, s string, size float64, align drawing.Align) {
	c.Texts = append(c.Texts, drawing.Text{At: drawing.Point{X: x, Y: y}, String: s, Size: size, Align: align})
}
