// Package table writes rows of text and numbers for a terminal, a spreadsheet or a
// program.
package table

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/qbatch/qbatch/internal/jsonw"
)

// Cell is one value. The zero Cell is missing.
type Cell struct {
	exact, brief string
	numeric      bool
}

// String returns the cell as a terminal shows it.
func (c Cell) String() string { return c.brief }

// Text returns a cell of text, which is missing if s is empty.
func Text(s string) Cell { return Cell{exact: s, brief: s} }

// Literal returns a cell for a number that is already written out.
func Literal(s string) Cell { return Cell{s, s, true} }

// Number returns a cell that a terminal shows to about three digits. It is missing if
// x is not finite.
func Number(x float64) Cell {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return Cell{}
	}
	brief := strconv.FormatFloat(x, 'g', 3, 64)
	if size := math.Abs(x); size >= 100 && size < 1e10 {
		brief = strconv.FormatFloat(x, 'f', 0, 64)
	}
	return Cell{string(jsonw.Float(nil, x)), brief, true}
}

// Bool returns a cell that is true or false.
func Bool(b bool) Cell { return Literal(strconv.FormatBool(b)) }

// Share returns a cell that a terminal shows as a percentage. Only none and all are
// shown as 0% and 100%.
func Share(x float64) Cell {
	c := Number(x)
	if x == 0 || x == 1 {
		c.brief = fmt.Sprintf("%.0f%%", 100*x)
	} else if c.exact != "" {
		c.brief = fmt.Sprintf("%.1f%%", min(max(100*x, 0.1), 99.9))
	}
	return c
}

// Column is a name and a cell for each row.
type Column struct {
	Name  string
	Brief string // For a terminal, which leaves the column out if this is empty.
	Cells []Cell

	// Where a terminal is too narrow, the columns with the highest Spare are left out
	// first, and those with 0 never. If the rest take several blocks, each has the Keys.
	Spare int
	Key   bool
}

// Table is columns of equal length.
type Table []Column

func (t Table) rows() int {
	if len(t) == 0 {
		return 0
	}
	return len(t[0].Cells)
}

// CSV returns the table with a header.
func (t Table) CSV() []byte {
	records := make([][]string, t.rows()+1)
	for _, c := range t {
		records[0] = append(records[0], c.Name)
		for row, cell := range c.Cells {
			text := cell.exact
			if !cell.numeric {
				text = safe(text)
			}
			records[row+1] = append(records[row+1], text)
		}
	}
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(records) // Writing to a buffer cannot fail.
	return out.Bytes()
}

// safe returns text as a field of CSV should hold it: after an apostrophe, if a spreadsheet
// would otherwise take it for a formula, a number or a date.
func safe(text string) string {
	if misread(text) {
		return "'" + text
	}
	return text
}

// misread reports whether a spreadsheet would take text for a formula, a number or a
// date.
func misread(text string) bool {
	indented := strings.IndexFunc(text, unicode.IsSpace) == 0
	return text != "" && (Formula(text) || indented || strings.Trim(text, "0123456789.,:/-+%eE ") == "")
}

// Formula reports whether a spreadsheet would take text for a formula.
func Formula(text string) bool {
	return strings.IndexAny(strings.TrimLeftFunc(text, unicode.IsSpace), "=+-@") == 0
}

// JSON returns a line for each row, with null for what is missing.
func (t Table) JSON() []byte {
	var out []byte
	for row := range t.rows() {
		out = append(out, '{')
		for _, c := range t {
			out = jsonw.Key(out, c.Name)
			switch cell := c.Cells[row]; {
			case cell.exact == "":
				out = append(out, "null"...)
			case cell.numeric:
				out = append(out, cell.exact...)
			default:
				out = jsonw.String(out, cell.exact)
			}
		}
		out = append(out, "}\n"...)
	}
	return out
}
