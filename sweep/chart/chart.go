// Package chart draws the error curves of a sweep.
package chart

import (
	"errors"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/qbatch/qbatch/sweep"
)

// Options choose what is drawn. The zero value is a PNG of the root-mean-square error
// against the iteration.
type Options struct {
	SVG         bool
	AgainstBits bool
	MaxError    bool // Draw the error of the agent that is furthest off.
}

// Write draws a curve for each row, on a log scale. The rows must come from a sweep
// with Trace set.
func Write(w io.Writer, rows []sweep.Row, opts Options) error {
	p, legend := plot.New(), plot.NewLegend()
	title, labels := describe(rows)
	style(p, &legend, title, opts)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = faint, faint
	p.Add(grid)

	curves, shortest, longest := make([]plotter.XYs, len(rows)), math.Inf(1), 0.0
	for i := range rows {
		if curves[i] = points(&rows[i], opts); len(curves[i]) > 0 {
			end := curves[i][len(curves[i])-1].X
			shortest, longest = min(shortest, end), max(longest, end)
		}
	}
	if longest == 0 {
		return errors.New("there is nothing to plot: no run has an optimum and an error above zero")
	}
	var widest vg.Length
	for i, curve := range curves {
		if len(curve) == 0 {
			continue
		}
		// A dot marks where the last run ended. Its error stays the same from there on.
		dot := &plotter.Scatter{XYs: curve[len(curve)-1:]}
		line := &plotter.Line{XYs: curve, LineStyle: pen(i)}
		dot.GlyphStyle = draw.GlyphStyle{Color: line.Color, Radius: 3, Shape: draw.CircleGlyph{}}
		if !opts.AgainstBits {
			line.XYs = append(curve, plotter.XY{X: longest, Y: dot.XYs[0].Y})
		}
		p.Add(line, dot)
		legend.Add(labels[i], line)
		widest = max(widest, legend.TextStyle.Width(labels[i]))
	}
	useDecades(&p.Y)
	if opts.AgainstBits || longest > 30*shortest {
		useDecades(&p.X)
	} else {
		p.X.Min, p.X.Tick.Marker = 0, plot.TickerFunc(wholeTicks)
	}

	// The legend has its own column, where it can hide no curve.
	const margin, body = 10, 7 * vg.Inch
	column := widest + legend.ThumbnailWidth + 4*margin
	width := max(body, p.Title.TextStyle.Width(title)+4*margin) + column
	height := max(4.5*vg.Inch, vg.Length(len(rows))*(legend.TextStyle.Height("Ag")+2*legend.Padding)+6*margin)
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if !opts.SVG {
		if height > 100*vg.Inch || width > 100*vg.Inch {
			return fmt.Errorf("the legend of %d settings does not fit a picture", len(rows))
		}
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}
	}
	whole := draw.New(canvas)
	whole.SetColor(p.BackgroundColor)
	whole.Fill(whole.Path())
	// gonum/plot would leave half the length of the y label blank above the data.
	label, pose := p.Y.Label.Text, p.Y.Label.TextStyle
	p.Y.Label.Text, pose.Rotation, pose.XAlign, pose.YAlign = "", math.Pi/2, draw.XCenter, draw.YTop
	whole.FillText(pose, vg.Point{X: margin, Y: height / 2}, label)
	p.Draw(draw.Crop(whole, 3*margin, -column, margin, -margin))
	legend.Draw(draw.Crop(whole, width-column+2*margin, 0, margin, -3*margin))
	_, err := canvas.WriteTo(w)
	return err
}

// points returns a row's curve, without the points that a log scale cannot show, and
// thinned where a picture could not tell them apart.
func points(r *sweep.Row, opts Options) plotter.XYs {
	var xys plotter.XYs
	for k, next := 0, 0; k < len(r.Curve); k++ {
		p := r.Curve[k]
		xy := plotter.XY{X: float64(k + 1), Y: p.RMSError}
		if opts.AgainstBits {
			xy.X = p.Bits
		}
		if opts.MaxError {
			xy.Y = p.MaxError
		}
		if xy.Y > 1e-300 && xy.Y < 1e300 && (k >= next || k == len(r.Curve)-1) {
			xys, next = append(xys, xy), k+1+k/500
		}
	}
	return xys
}
