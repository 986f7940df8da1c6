package graphtable

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/internal/graphbuild"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
)

// positionColumns says where a table of positions has what.
type positionColumns struct {
	name int   // -1 if the nodes have none.
	axes []int // One to three.
}

// ReadPositions reads a row for each node, and joins the nodes that are within the radius.
func ReadPositions(into *graphbuild.Builder, text string, option Header, radius float64) error {
	b := &builder{into}
	t, err := newTable(text)
	if err != nil {
		return err
	}
	header, body := b.positionHeading(t, option)
	if len(body) == 0 {
		return errors.New("no positions found: each row needs an x and a y")
	}
	width := max(body[0].width(t), row{cells: header}.width(t))
	columns, err := b.findAxes(header, body, width)
	if err != nil {
		return err
	}
	var points []graphspec.Point
	for r := range t.rows(body[0].line) {
		point, err := b.readPoint(r, columns, width)
		if err != nil {
			return fmt.Errorf("%v: %w", r, err)
		}
		if err := graphspec.Append(b.Budget, "the positions so far", &points, point); err != nil {
			return err
		}
	}
	// Decimal positions that are exactly a radius apart come out a little nearer or farther.
	const slack = 1 + 1e-9
	if err := b.JoinWithin(b.Budget, points, radius*slack); err != nil {
		return err
	}
	return b.Arrange()
}

// positionHeading returns the header, or nil, and the rows of the table's head below it.
func (b *builder) positionHeading(t *table, option Header) (header []string, body []row) {
	numbers := func(r row) int { return len(slices.DeleteFunc(r.filled(), isName)) }
	least := min(numbers(t.head[len(t.head)-1]), 2)
	width := t.head[len(t.head)-1].width(t)
	skipped := 0
	for _, r := range t.head {
		// A row that fills the width and has a number is a position, perhaps with a slip in it.
		title := numbers(r) < least && isHeading(r) && (len(r.filled()) == 1 || len(r.cells) != width)
		if numbers(r) > 0 && !title {
			break
		}
		skipped++
		if columnWith(r.cells, axisWords[0]) >= 0 && columnWith(r.cells, axisWords[1]) >= 0 && len(r.cells) >= width-1 {
			break
		}
	}
	body = t.head[skipped:]
	named := skipped > 0 && len(body) > 0 && len(t.head[skipped-1].cells) >= body[0].width(t)-1 && len(t.head[skipped-1].filled()) >= least
	switch {
	case named || len(body) < 2 || option == NoHeader:
	case option == WithHeader, numbersColumns(body[0].filled()) && (body[0].cells[0] == "" || differsFromBody(body)):
		skipped++
		named = true
	case numbersColumns(body[0].cells):
		b.Note("%v, was read as a position, but is also the header that pandas writes; --graph-header yes or no settles it", body[0])
	}
	b.noteSkipped(t.head[:skipped])
	if named {
		header = t.head[skipped-1].cells
	}
	return header, t.head[skipped:]
}

// axisWords are the words that mark the columns of the coordinates.
var axisWords = [...][]string{
	{"x", "east", "easting", "lon", "long", "lng", "longitude"},
	{"y", "north", "northing", "lat", "latitude"},
	{"z"},
}

// nameWords mark the column of the nodes' names, the surest first.
var nameWords = []string{"name", "node", "sensor", "agent", "mote", "moteid", "id", "label", "bus", "station", "site"}

// columnWith returns the first column whose name has the first of some words that any has,
// or -1.
func columnWith(header, marks []string) int {
	for _, mark := range marks {
		if i := slices.IndexFunc(header, func(name string) bool { return slices.Contains(words(name), mark) }); i >= 0 {
			return i
		}
	}
	return -1
}

func (b *builder) findAxes(header []string, body []row, width int) (positionColumns, error) {
	if header != nil && len(header) == width-1 {
		header = slices.Insert(slices.Clone(header), 0, "") // R leaves out the name of its row names.
	}
	header = header[:min(len(header), width)]
	c := positionColumns{name: columnWith(header, nameWords)}
	for _, marks := range axisWords {
		if column := columnWith(header, marks); column >= 0 && !slices.Contains(c.axes, column) {
			c.axes = append(c.axes, column)
		}
	}
	if slices.Contains(c.axes, c.name) {
		c.name = -1
	}
	indexed := len(header) > 0 && isIndexName(header[0])
	if c.name < 0 {
		c.name = slices.IndexFunc(body[0].cells, isName)
	}
	if slices.Contains(c.axes, c.name) {
		c.name = -1 // It is a slip in a coordinate.
	}
	if c.name < 0 && (indexed || width > 2 && !slices.Contains(c.axes, 0) && holdsIDs(body)) {
		c.name = 0
	}
	if len(c.axes) < 2 {
		c.axes = nil
		for column := range width {
			if column != c.name && (column > 0 || !indexed) {
				c.axes = append(c.axes, column)
			}
		}
	}
	if len(c.axes) == 0 || len(c.axes) > 3 {
		return c, fmt.Errorf("%v: cannot tell which of %s are coordinates; add a header such as name,x,y", body[0], phrase.Count(width, "column"))
	}
	b.noteAxes(header, c)
	return c, nil
}

// holdsIDs reports whether the first column of a table without names for it is the nodes' ids:
// it counts the rows, or it rises in whole numbers beside coordinates that have decimals.
func holdsIDs(body []row) bool {
	if countsRows(body) {
		return true
	}
	decimals := false
	var previous uint64
	for i, r := range body {
		id, err := strconv.ParseUint(r.cells[0], 10, 64)
		if err != nil || i > 0 && id <= previous {
			return false
		}
		previous = id
		decimals = decimals || slices.ContainsFunc(r.cells, func(cell string) bool { return isNumber(cell) && !isWhole(cell) })
	}
	return decimals
}

func (b *builder) noteAxes(header []string, c positionColumns) {
	title := func(column int) string {
		if column < len(header) && header[column] != "" {
			return header[column]
		}
		return strconv.Itoa(column + 1)
	}
	var axes []string
	for _, column := range c.axes {
		axes = append(axes, title(column))
	}
	note := "the coordinates are in the columns " + graphspec.List(axes)
	if c.name >= 0 {
		note += ", and the names in the column " + graphspec.Quote(title(c.name))
	}
	b.Note("%s", note)
	if slices.Contains(c.axes, columnWith(header, []string{"lat", "latitude"})) {
		b.Note("latitude and longitude are taken as plane coordinates, so the radius is in degrees; project them to have it in metres")
	}
}

// readPoint reads a node and its position. A cell beyond the width may have shifted the rest.
func (b *builder) readPoint(r row, c positionColumns, width int) (graphspec.Point, error) {
	if len(r.cells) <= max(c.name, slices.Max(c.axes)) || slices.ContainsFunc(r.cells[min(width, len(r.cells)):], isFilled) {
		return graphspec.Point{}, fmt.Errorf("has %s, but the first position has %d", phrase.Count(len(r.cells), "cell"), width)
	}
	var at [3]float64
	for axis, column := range c.axes {
		var ok bool
		if at[axis], ok = parseNumber(r.cells[column]); !ok {
			return graphspec.Point{}, fmt.Errorf("column %d: %.40q is not a finite number", column+1, r.cells[column])
		}
	}
	name := strconv.Itoa(len(b.Names))
	if c.name >= 0 {
		name = r.cells[c.name]
	}
	if name == "" {
		return graphspec.Point{}, fmt.Errorf("column %d: the name is missing", c.name+1)
	}
	node, err := b.Declare(name)
	return graphspec.Point{X: at[0], Y: at[1], Z: at[2], Node: node}, err
}
