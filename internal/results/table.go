package results

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"sync"

	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/spool"
)

// table collects results by column. Which columns there are, and how wide, is known only at the
// end, so until then they wait in spools.
type table struct {
	analyzed bool
	rows     int64
	columns  [keyCount]column
	parts    sync.Pool
}

// NewPart returns an empty part.
func (t *table) NewPart() Part {
	if p, ok := t.parts.Get().(*part); ok {
		return p
	}
	p := &part{table: t}
	for k := range p.columns {
		p.columns[k] = cells{kind: keys[k].kind, width: t.columns[k].width}
	}
	return p
}

// Discard frees the temporary storage. It may follow Close.
func (t *table) Discard() {
	for k := range t.columns {
		t.columns[k].records.Close()
	}
}

// written returns the keys whose columns are to be written.
func (t *table) written() (list []key) {
	for k := range keyCount {
		presence := keys[k].presence
		if t.columns[k].rows > 0 || presence == always || presence == withAnalysis && t.analyzed {
			list = append(list, k)
		}
	}
	return list
}

type column struct {
	rows    int64
	records spool.Spool

	// A column whose shape is known at the start goes straight to its file.
	region *npy.Region
	width  int
}

// add appends cells that start at a row.
func (c *column) add(row int64, cells *cells) error {
	if cells.rows == 0 {
		return nil
	}
	var to io.Writer = &c.records
	if c.region != nil {
		to = c.region
	}
	if c.rows < row {
		if _, err := to.Write(appendRecordHeader(nil, row-c.rows, 0, 0)); err != nil {
			return err
		}
	}
	c.rows = row + cells.rows
	_, err := to.Write(cells.data)
	return err
}

// record is a value that consecutive rows have. It is stored as three numbers, which are count,
// columns and the length of the value, and then the value.
type record struct {
	count   int64
	columns int    // The length of a vector, or of a matrix's rows.
	value   []byte // Empty if the rows have none.
}

const countSize, recordHeaderSize = 8, 24

func appendRecordHeader(dst []byte, count int64, columns, length int) []byte {
	dst = little.AppendUint64(dst, uint64(count))
	dst = little.AppendUint64(dst, uint64(columns))
	return little.AppendUint64(dst, uint64(length))
}

// cursor reads the records of a column.
type cursor struct {
	record
	in     *bufio.Reader
	left   int64 // Rows.
	header [recordHeaderSize]byte
	err    error
}

func (t *table) read(k key) *cursor {
	data, err := t.columns[k].records.Reader()
	return &cursor{in: bufio.NewReaderSize(data, int(min(data.Size(), 32<<10))), left: t.rows, err: err}
}

// next moves to the next record, and reports whether there is one.
func (c *cursor) next() bool {
	if c.left == 0 || c.err != nil {
		return false
	}
	c.record = record{count: c.left, value: c.value[:0]} // Rows after the last record have no value.
	if _, err := io.ReadFull(c.in, c.header[:]); err != io.EOF {
		c.err = err
		c.count, c.columns = int64(little.Uint64(c.header[:])), int(little.Uint64(c.header[8:]))
		length := int(little.Uint64(c.header[16:]))
		c.value = slices.Grow(c.value, length)[:length]
		_, err = io.ReadFull(c.in, c.value)
		c.err = cmp.Or(c.err, err)
	}
	c.left -= c.count
	return c.err == nil
}

// extent returns the most rows and columns that the vectors or matrices of a key have. A
// vector is one row.
func (t *table) extent(k key) (rows, columns int, err error) {
	c := t.read(k)
	for c.next() {
		if c.columns > 0 {
			rows, columns = max(rows, len(c.value)/8/c.columns), max(columns, c.columns)
		}
	}
	if k == keyOptimum && columns == 0 && c.err == nil {
		return t.extent(keyX)
	}
	return max(rows, 1), max(columns, t.columns[k].width, 1), c.err
}

// unquoted returns the text of a JSON string, or else the JSON itself.
func unquoted(value []byte) []byte {
	if len(value) == 0 || value[0] != '"' {
		return value
	}
	if !slices.Contains(value, '\\') {
		return value[1 : len(value)-1]
	}
	var text string
	if json.Unmarshal(value, &text) != nil {
		return value
	}
	return []byte(text)
}

// isNumber reports whether a JSON value is a number.
func isNumber(value []byte) bool {
	return len(value) > 0 && (value[0] == '-' || value[0] >= '0' && value[0] <= '9')
}
