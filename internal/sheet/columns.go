package sheet

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Labels is a column of text. Each distinct cell is held once.
type Labels struct {
	Column int
	Names  []string // In the order of first appearance. An empty cell is among them.
	Of     []int32  // For each row, an index into Names.

	index map[string]int32
}

// Labels returns a column that Read will fill with text.
func (t *Table) Labels(column int) *Labels {
	c := &Labels{Column: column, index: map[string]int32{}}
	t.labels = append(t.labels, c)
	return c
}

// At returns the text in a row.
func (c *Labels) At(row int) string { return c.Names[c.Of[row]] }

// add appends a cell, and returns the memory that its text takes.
func (c *Labels) add(cell []byte) (bytes int64) {
	label, known := c.index[string(cell)]
	if !known {
		name := string(cell)
		label = int32(len(c.Names))
		c.index[name] = label
		c.Names = append(c.Names, name)
		bytes = 128 + int64(len(name))
	}
	c.Of = append(c.Of, label)
	return bytes
}

// Numbers is a column of numbers. True and false are 1 and 0.
type Numbers struct {
	Column int
	Values []float64 // For each row. It is NaN where a cell is missing, or is text.
	Count  int       // The cells that are numbers.

	text     example // The first cell that is neither a number nor missing.
	shown    marks   // The decimal marks that cells have beyond doubt.
	doubtful [2]doubts
}

// example is a cell to show in a message.
type example struct {
	row  int
	text string
}

// doubts is the cells of a column whose point, or whose comma, may separate thousands.
type doubts struct {
	first example
	rows  []int32
}

// marks is a set of decimal marks: whether it has the point, and the comma.
type marks [2]bool

const markChars = ".,"

var markNames = [2]string{"point", "comma"}

// Numbers returns a column that Read will fill with numbers.
func (t *Table) Numbers(column int) *Numbers {
	c := &Numbers{Column: column}
	t.numbers = append(t.numbers, c)
	return c
}

func (c *Numbers) add(cell []byte) {
	row := len(c.Values)
	n, ok := number{}, false
	if len(cell) > 0 {
		n, ok = parseNumber(cell)
	}
	if !ok {
		n, ok = parseBoolean(cell)
	}
	if !ok {
		c.Values = append(c.Values, math.NaN())
		if c.text.text == "" && !isNoNumber(string(cell)) {
			c.text = example{row, string(cell)}
		}
		return
	}
	c.Values = append(c.Values, n.value)
	c.Count++
	switch mark := strings.IndexByte(markChars, n.mark); {
	case n.doubtful:
		d := &c.doubtful[mark]
		if d.rows == nil {
			d.first = example{row, string(cell)}
		}
		d.rows = append(d.rows, int32(row))
	case mark >= 0:
		c.shown[mark] = true
	}
}

func parseBoolean(cell []byte) (number, bool) {
	if isOneOf(string(cell), "true") {
		return number{value: 1}, true
	}
	return number{}, isOneOf(string(cell), "false")
}

// Text returns the first cell that is neither a number nor missing, or "" if there is none.
func (c *Numbers) Text() string { return c.text.text }

// Check returns an error for the first cell of a column that is neither a number nor missing.
func (t *Table) Check(c *Numbers) error {
	if c.Text() == "" {
		return nil
	}
	cause := "is not a number"
	if x, _ := strconv.ParseFloat(c.Text(), 64); math.IsInf(x, 0) {
		cause = "is not a finite number"
	}
	return t.Errorf(c.text.row, c.Column, "%.60q %s", c.Text(), cause)
}

// settleMarks decides the numbers such as 1.234, which have been read as decimals so far. The
// other numbers of the column decide, or else those of the table, or else the separator.
func (t *Table) settleMarks() error {
	var inTable marks
	for _, c := range t.numbers {
		if c.Text() == "" {
			inTable = marks{inTable[0] || c.shown[0], inTable[1] || c.shown[1]}
		}
	}
	noted := t.decimal != 0
	for _, c := range t.numbers {
		shown := c.shown
		switch {
		case t.decimal != 0:
			shown = marks{t.decimal == '.', t.decimal == ','}
		case shown == marks{} && t.reader.separator == ',' && c.doubtful[1].rows == nil:
			shown[0] = true // Between commas, a decimal comma elsewhere is no reason to doubt a point.
		case shown == marks{}:
			shown = inTable
		}
		for mark, d := range c.doubtful {
			if d.rows == nil || c.Text() != "" || shown[mark] && !shown[1-mark] {
				continue
			}
			note, err := t.settle(c, mark, shown)
			if err != nil {
				return err
			}
			if !noted {
				t.Notes, noted = append(t.Notes, note), true
			}
		}
	}
	return nil
}

// settle decides the doubtful cells of a column that have one mark, given the marks that other
// cells show. It returns a note that says how.
func (t *Table) settle(c *Numbers, mark int, shown marks) (note string, err error) {
	d := c.doubtful[mark]
	cell := fmt.Sprintf("%s: %s", t.Place(d.first.row, c.Column), d.first.text)
	decimal := c.Values[d.first.row]
	usual := 0
	if t.reader.separator == ';' {
		usual = 1
	}
	switch {
	case shown[1-mark] && !shown[mark]:
		for _, row := range d.rows {
			c.Values[row] = asThousands(c.Values[row])
		}
		return fmt.Sprintf("%s was read as %v, since other numbers have a decimal %s; --decimal %s reads it as %v",
			cell, asThousands(decimal), markNames[1-mark], markNames[mark], decimal), nil
	case shown == marks{} && mark == usual && c.doubtful[1-mark].rows == nil:
		return fmt.Sprintf("%s was read with a decimal %s; --decimal %s reads it as %v",
			cell, markNames[mark], markNames[1-mark], asThousands(decimal)), nil
	}
	return "", fmt.Errorf("%s is %v with --decimal %s, and %v with --decimal %s; give one of them",
		cell, decimal, markNames[mark], asThousands(decimal), markNames[1-mark])
}
