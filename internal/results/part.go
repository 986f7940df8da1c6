package results

import (
	"bytes"
	"encoding/binary"
	"math"
)

var little = binary.LittleEndian

// part is a few rows of a table, column by column.
type part struct {
	table   *table
	rows    int64
	columns [keyCount]cells
	scratch []float64
}

// cells is the rows that a part has of one column. They are records (see record), unless the
// column has a region of a file, for which they are the bare elements.
type cells struct {
	data  []byte
	rows  int64
	last  int // Where the last record starts.
	kind  kind
	width int // The elements in a row, if there is a region; otherwise 0.
}

// skipTo leaves the rows before the given one without a value.
func (c *cells) skipTo(row int64) {
	if c.width == 0 {
		c.last = len(c.data)
		c.data = appendRecordHeader(c.data, row-c.rows, 0, 0)
	}
	for range (row - c.rows) * int64(c.width) {
		c.data = append(c.data, c.kind.blank()...)
	}
	c.rows = row
}

// open starts the value of a row, and returns where its record starts.
func (c *cells) open(row int64, columns, length int) (start int) {
	if c.rows < row {
		c.skipTo(row)
	}
	c.rows++
	start = len(c.data)
	if c.width == 0 {
		c.data = appendRecordHeader(c.data, 1, columns, length)
	}
	return start
}

// close joins the record at start to the one before it, if they have the same value.
func (c *cells) close(start int) {
	switch {
	case c.width > 0:
	case start > 0 && bytes.Equal(c.data[c.last+countSize:start], c.data[start+countSize:]):
		c.data, c.rows = c.data[:start], c.rows-1
		c.repeat(1)
	default:
		c.last = start
	}
}

// repeat gives the value of the last record to more rows.
func (c *cells) repeat(rows int) {
	count := c.data[c.last:]
	little.PutUint64(count, little.Uint64(count)+uint64(rows))
	c.rows += int64(rows)
}

func (p *part) integer(k key, n int64) {
	c := &p.columns[k]
	start := c.open(p.rows, 1, 8)
	c.data = little.AppendUint64(c.data, uint64(n))
	c.close(start)
}

// bitsOf returns the bits of x. What a line would write as null is the same NaN on every CPU.
func bitsOf(x float64) uint64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		x = math.NaN()
	}
	return math.Float64bits(x)
}

func (p *part) number(k key, x float64) { p.integer(k, int64(bitsOf(x))) }

// numbers sets a vector, or a matrix whose rows have the given length.
func (p *part) numbers(k key, values []float64, columns int) {
	c := &p.columns[k]
	start := c.open(p.rows, columns, 8*len(values))
	for _, x := range values {
		c.data = little.AppendUint64(c.data, bitsOf(x))
	}
	c.close(start)
}

func (p *part) boolean(k key, value bool) {
	if value {
		p.text(k, "\x01")
	} else {
		p.text(k, "\x00")
	}
}

func (p *part) text(k key, value string) {
	c := &p.columns[k]
	if c.rows == p.rows && c.rows > 0 && string(c.data[c.last+recordHeaderSize:]) == value {
		c.repeat(1)
		return
	}
	c.last = c.open(p.rows, 1, len(value))
	c.data = append(c.data, value...)
}

func (p *part) copy(k key, value []byte) {
	if string(value) == "null" {
		return
	}
	c := &p.columns[k]
	start := c.open(p.rows, 1, len(value))
	c.data = append(c.data, value...)
	c.close(start)
}

// Write adds the rows to the table.
func (p *part) Write() error {
	const keep = 1 << 20 // The bytes of a part that is worth using again.
	t, held := p.table, 0
	for k := range p.columns {
		c := &p.columns[k]
		if c.width > 0 {
			c.skipTo(p.rows)
		}
		if err := t.columns[k].add(t.rows, c); err != nil {
			return err
		}
		held += cap(c.data)
		c.data, c.rows = c.data[:0], 0
	}
	t.rows += p.rows
	p.rows = 0
	if held <= keep {
		t.parts.Put(p)
	}
	return nil
}
