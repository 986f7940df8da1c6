package chart

import "github.com/qbatch/qbatch/internal/drawing"

// entry is an item of the legend: a sample of a line or a marker, and what it stands for.
type entry struct {
	pen    drawing.Pen
	marker marker
	text   string
}

// legend lies below the plot, where it hides no curve and takes none of the width.
type legend struct {
	series []entry // In as many columns as fit.
	notes  []entry // Below them, each on a line of its own.
}

const (
	sampleWidth = 30
	sampleGap   = 5
	columnGap   = 12
)

// draw centres the legend between the page's margins from top down, and returns its height.
func (l *legend) draw(d *drawing.Drawing, top, size float64) float64 {
	room := d.Width - 2*margin
	columns, width := l.columns(room, size)
	y := top
	if len(l.series) > 0 {
		rows := (len(l.series) + columns - 1) / columns
		columns = (len(l.series) + rows - 1) / rows
		left := (d.Width - float64(columns)*(width+columnGap) + columnGap) / 2
		for row := range rows {
			height := 0.0
			for i := row; i < len(l.series); i += rows {
				corner := drawing.Point{X: left + float64(i/rows)*(width+columnGap), Y: y}
				height = max(height, l.series[i].draw(d, corner, room, size))
			}
			y += height
		}
	}
	for _, note := range l.notes {
		corner := drawing.Point{X: (d.Width - min(note.width(size), room)) / 2, Y: y}
		y += note.draw(d, corner, room, size)
	}
	return y - top
}

// columns returns how many columns of series fit the room, and the width of each.
func (l *legend) columns(room, size float64) (count int, width float64) {
	for _, e := range l.series {
		width = max(width, min(e.width(size), room))
	}
	return max(int((room+columnGap)/(width+columnGap)), 1), width
}

// sample returns the width that the entry's line or marker takes.
func (e *entry) sample() float64 {
	if e.pen.Width > 0 {
		return sampleWidth
	}
	return 2 * e.marker.radius
}

func (e *entry) width(size float64) float64 {
	return e.sample() + sampleGap + drawing.Width(e.text, size)
}

// draw wraps the entry to the room, and returns its height.
func (e *entry) draw(d *drawing.Drawing, corner drawing.Point, room, size float64) float64 {
	middle := corner.Y + 0.65*size
	if e.pen.Width > 0 {
		d.Line(e.pen, drawing.Point{X: corner.X, Y: middle}, drawing.Point{X: corner.X + sampleWidth, Y: middle})
	}
	e.marker.draw(d, drawing.Point{X: corner.X + e.sample()/2, Y: middle})
	indent := e.sample() + sampleGap
	lines := drawing.Wrap(e.text, size, room-indent)
	writeLines(d, lines, drawing.Text{At: drawing.Point{X: corner.X + indent, Y: corner.Y}, Size: size})
	return textHeight(lines, size)
}
