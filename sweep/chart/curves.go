package chart

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/drawing"
	"github.com/qbatch/qbatch/sweep"
)

// Write draws a curve for each row, on a log scale. The rows must come from a sweep
// with Trace set.
func Write(w io.Writer, rows []sweep.Row, opts Options) error {
	f, err := drawCurves(rows, opts)
	if err != nil {
		return err
	}
	return opts.encode(w, &f.Drawing)
}

// sample is a point of a curve, in the units of the data.
type sample struct{ x, y float64 }

func drawCurves(rows []sweep.Row, opts Options) (*figure, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	curves := make([][]sample, len(rows))
	for i := range rows {
		curves[i] = samples(rows[i].Curve, opts)
	}
	x, y, err := curveAxes(curves, opts)
	if err != nil {
		return nil, err
	}
	title, labels := describe(rows)
	f, err := newFigure(title, x, y, curveLegend(rows, curves, labels, y.most), opts)
	if err != nil {
		return nil, err
	}

	// All the lines come first, so that none covers another's markers.
	paths := make([][]drawing.Point, len(curves))
	for i, curve := range curves {
		if len(curve) == 0 {
			continue
		}
		for _, s := range curve {
			paths[i] = append(paths[i], f.at(s.x, s.y))
		}
		if !opts.AgainstBits {
			// The error stays the same after the last run has ended.
			paths[i] = append(paths[i], f.at(x.most, curve[len(curve)-1].y))
		}
		pen, _ := seriesStyle(i)
		f.Line(pen, paths[i]...)
	}
	f.drawMarkers(paths)
	f.drawEndDots(curves)
	return f, nil
}

// samples returns a curve without the points that have no place on the axes, and thinned where
// a picture could not tell them apart. An error of zero stays.
func samples(curve []sweep.Point, opts Options) []sample {
	var kept []sample
	next := 0
	for k, p := range curve {
		s := sample{float64(k + 1), p.RMSError}
		if opts.AgainstBits {
			s.x = p.Bits
		}
		if opts.MaxError {
			s.y = p.MaxError
		}
		if plottable(s.x) && s.y < 1e300 && (k >= next || k == len(curve)-1) {
			kept = append(kept, s)
			next = k + 1 + k/500
		}
	}
	return kept
}

func curveAxes(curves [][]sample, opts Options) (x, y axis, err error) {
	var xs, ys, starts, ends extent
	for _, curve := range curves {
		for _, s := range curve {
			xs.add(s.x)
			ys.add(s.y)
		}
		if len(curve) > 0 {
			starts.add(curve[0].y)
			ends.add(curve[len(curve)-1].x)
		}
	}
	if ys.empty() {
		return x, y, errors.New("there is nothing to plot: no run has an optimum and an error above zero")
	}
	if ceiling := 1000 * starts.most; ys.most > ceiling && !starts.empty() {
		ys.most = ceiling // A curve that diverges must not flatten the others.
	}
	y = logAxis(ys, "mean RMS distance to the optimum")
	if opts.MaxError {
		y.label = "mean largest distance to the optimum"
	}
	switch {
	case opts.AgainstBits:
		x = logAxis(xs, "mean bits sent by all agents")
	case ends.most > 30*ends.least:
		x = logAxis(xs, "iteration")
		x.least = 1
	default:
		x = axis{extent: extent{0, 1.02 * xs.most}, label: "iteration"}
	}
	return x, y, nil
}

func curveLegend(rows []sweep.Row, curves [][]sample, labels []string, top float64) legend {
	key := legend{notes: []entry{{marker: endDot(grey), text: "the end of a setting's longest run"}}}
	zero, above := false, false
	for i, curve := range curves {
		pen, mark := seriesStyle(i)
		e := entry{pen, mark, labels[i]}
		if r := &rows[i]; len(curve) == 0 {
			e.text += " (no curve)"
		} else if r.Measured > 0 && r.Measured < r.Runs {
			e.text += fmt.Sprintf(" (%d of %d runs)", r.Measured, r.Runs)
		}
		key.series = append(key.series, e)
		zero = zero || slices.ContainsFunc(curve, func(s sample) bool { return !plottable(s.y) })
		above = above || slices.ContainsFunc(curve, func(s sample) bool { return s.y > top })
	}
	if zero {
		key.notes = append(key.notes, entry{text: "An error of 0 is drawn on the lower edge."})
	}
	if above {
		key.notes = append(key.notes, entry{text: "An error beyond the scale is drawn on the upper edge."})
	}
	return key
}

// drawMarkers spaces markers evenly along each path. Each path starts them at a different
// distance, so that curves that coincide all show.
func (f *figure) drawMarkers(paths [][]drawing.Point) {
	spacing := min(max(9*float64(len(paths)), 45), (f.right-f.left)/2)
	for i, path := range paths {
		_, mark := seriesStyle(i)
		ahead := spacing * (float64(i) + 0.5) / float64(len(paths)) // To the next marker.
		for k := 1; k < len(path); k++ {
			from, to := path[k-1], path[k]
			length := math.Hypot(to.X-from.X, to.Y-from.Y)
			for ; ahead < length; ahead += spacing {
				share := ahead / length
				mark.draw(&f.Drawing, drawing.Point{X: from.X + share*(to.X-from.X), Y: from.Y + share*(to.Y-from.Y)})
			}
			ahead -= length
		}
	}
}

// drawEndDots marks where each curve's last run ended. A dot grows for each of the next few that
// will cover it, and so shows as a ring around them.
func (f *figure) drawEndDots(curves [][]sample) {
	const maxRings, ringWidth = 3, 1.5
	var ends []drawing.Point
	var dots []marker
	for i, curve := range curves {
		if len(curve) > 0 {
			pen, _ := seriesStyle(i)
			last := curve[len(curve)-1]
			ends = append(ends, f.at(last.x, last.y))
			dots = append(dots, endDot(pen.Color))
		}
	}
	for i, end := range ends {
		rings := 0
		for _, later := range ends[i+1:] {
			if math.Abs(later.X-end.X) < ringWidth && math.Abs(later.Y-end.Y) < ringWidth {
				rings++
			}
			if rings == maxRings {
				break
			}
		}
		dots[i].radius += ringWidth * float64(rings)
		dots[i].draw(&f.Drawing, end)
	}
}
