package results

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/jsonw"
	sheet "github.com/qbatch/qbatch/internal/table"
)

// CSV is a Sink that writes a row for each result, with a column for each entry of a vector.
// It leaves out matrices.
type CSV struct {
	table
	out io.Writer
}

// NewCSV returns a sink that writes whole rows to out. It writes nothing until Close, because
// the header depends on all the results.
func NewCSV(out io.Writer, analyzed bool) *CSV { return &CSV{table{analyzed: analyzed}, out} }

// fields is the part of each row that belongs to one key.
type fields struct {
	*cursor
	kind  kind
	width int
	text  []byte // Of the current record, with a comma after each field.
}

// Close writes the table.
func (s *CSV) Close() error {
	const writeSize = 64 << 10
	all, rows, err := s.header()
	if err != nil {
		return err
	}
	for range s.rows {
		if len(rows) >= writeSize {
			if _, err := s.out.Write(rows); err != nil {
				return err
			}
			rows = rows[:0]
		}
		for _, f := range all {
			if f.count == 0 {
				if !f.next() {
					return f.err
				}
				f.format()
			}
			f.count--
			rows = append(rows, f.text...)
		}
		rows[len(rows)-1] = '\n'
	}
	_, err = s.out.Write(rows)
	return err
}

// header returns the fields of each key, and the row that names them.
func (s *CSV) header() (all []*fields, row []byte, err error) {
	for _, k := range s.written() {
		f := &fields{cursor: s.read(k), kind: keys[k].kind, width: 1}
		switch f.kind {
		case matrix:
			continue
		case vector:
			if _, f.width, err = s.extent(k); err != nil {
				return nil, nil, err
			}
			for m := range f.width {
				row = fmt.Appendf(row, "%s_%d,", keys[k].name, m)
			}
		default:
			row = fmt.Appendf(row, "%s,", keys[k].name)
		}
		all = append(all, f)
	}
	row[len(row)-1] = '\n'
	return all, row, nil
}

// format sets text from the current record.
func (f *fields) format() {
	dst := f.text[:0]
	for m := range f.width {
		if 8*m < len(f.value) {
			dst = appendField(dst, f.kind, f.value[8*m:])
		}
		dst = append(dst, ',')
	}
	f.text = dst
}

// appendField appends the element at the start of value.
func appendField(dst []byte, k kind, value []byte) []byte {
	switch {
	case k == integer:
		return jsonw.Int(dst, int64(little.Uint64(value)))
	case k == boolean:
		return strconv.AppendBool(dst, value[0] != 0)
	case k == text:
		return appendText(dst, value)
	case k == copied && isNumber(value):
		return append(dst, value...)
	case k == copied:
		return appendText(dst, unquoted(value))
	}
	if x := math.Float64frombits(little.Uint64(value)); !math.IsNaN(x) {
		return jsonw.Float(dst, x)
	}
	return dst
}

// appendText appends text that no spreadsheet will run as a formula. Some split at semicolons and
// tabs too, so those are quoted as commas are. Other text stays as it is, as ids are joined on.
func appendText(dst, value []byte) []byte {
	field := strings.ToValidUTF8(string(value), "\uFFFD")
	if sheet.Formula(field) {
		field = "'" + field
	}
	if !bytes.ContainsAny(value, "\",;\t\r\n") {
		return append(dst, field...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(field, `"`, `""`)...), '"')
}
