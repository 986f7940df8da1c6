package graphtable

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// table is text with a row on each line. Unlike a spreadsheet's, it may have comments, and
// spaces for its separator.
type table struct {
	text      string
	separator byte  // A space stands for any run of white space.
	margin    int   // Empty columns on the left.
	head      []row // The first rows, from which the layout is judged.
	whole     bool  // There are no other rows.
}

// row is a line that is neither empty nor a comment.
type row struct {
	line       int
	text       string
	cells      []string
	attributes string // As networkx writes them, in braces.
}

const (
	maxLine   = 1 << 20
	headRows  = 200
	headBytes = 1 << 18
)

var errLongLine = errors.New("is longer than 1 MiB, which is the limit")

func newTable(text string) (*table, error) {
	number := 0
	for line := range strings.Lines(text) {
		if number++; len(line) > maxLine {
			return nil, fmt.Errorf("line %d %w", number, errLongLine)
		}
	}
	t := &table{text: norm.NFC.String(text), separator: ' '} // An accent has two encodings.
	t.readHead()
	if len(t.head) == 0 {
		return nil, ErrNoEdges
	}
	t.separator = t.findSeparator()
	t.readHead()
	if len(t.head) == 0 {
		return nil, ErrNoEdges
	}
	t.margin = math.MaxInt
	for _, r := range t.head {
		t.margin = min(t.margin, slices.IndexFunc(r.cells, isFilled))
	}
	t.readHead()
	return t, nil
}

func (t *table) readHead() {
	t.head, t.whole = nil, false
	bytes := 0
	for r := range t.rows(0) {
		if len(t.head) == headRows || len(t.head) >= 4 && bytes > headBytes {
			return
		}
		bytes += len(r.text)
		r.cells = slices.Clone(r.cells)
		t.head = append(t.head, r)
	}
	t.whole = true
}

// findSeparator returns the separator that divides the most rows. It must divide the last
// of them or a half, as the first may be titles. An adjacency list has none, and its later rows
// may have one cell.
func (t *table) findSeparator() byte {
	best, most := byte(' '), 0
	for _, separator := range []byte("\t;|,") {
		divided, first, last := 0, false, false
		for i, r := range t.head {
			cells, _ := split(nil, r.text, separator)
			last = len(cells) > 1 && (separator != ',' || !hasInnerComma(cells[0]))
			if last {
				divided++
				first = first || i == 0
			}
		}
		if divided > most && (last || 2*divided >= len(t.head) || first && isAdjacencyList(t.text)) {
			best, most = separator, divided
		}
	}
	return best
}

// hasInnerComma reports whether the first comma of a line, which has this before it, is a decimal
// comma as in "1 2 0,5", or is within a tuple as in "(0, 0) (0, 1)", or within a later cell's quotes.
func hasInnerComma(before string) bool {
	if strings.Contains(before, ` "`) && strings.Count(before, `"`)%2 == 1 {
		return true
	}
	return startsWithNumbers(strings.Fields(before)) || strings.Contains(before, ") (") && before[0] == '(' && !strings.HasSuffix(before, ")")
}

func startsWithNumbers(cells []string) bool {
	return len(cells) > 1 && isNumber(cells[0]) && isNumber(cells[1])
}

// rows returns the rows from a line on. Their cells are valid only until the next row.
func (t *table) rows(from int) iter.Seq[row] {
	return func(yield func(row) bool) {
		var r row
		var cells []string
		for rest, next := t.text, 1; rest != ""; {
			var lines int
			r.text, rest, lines = cutRow(rest, t.separator)
			r.line = next
			next += lines
			if r.line < from {
				continue
			}
			cells, r.attributes = split(cells[:0], r.text, t.separator)
			first := slices.IndexFunc(cells, isFilled)
			if first < 0 || strings.Trim(r.text, ",;|\"' \t") == "" {
				continue
			}
			if r.cells = cells[min(first, t.margin):]; !yield(r) {
				return
			}
		}
	}
}

// cutRow returns the first row of text, what follows it, and its number of lines. That is more
// than one if a spreadsheet has put a line break in a quoted cell.
func cutRow(text string, separator byte) (first, rest string, lines int) {
	first, rest, _ = strings.Cut(text, "\n")
	opening := strings.LastIndexByte(first, '"')
	if opening < 0 || opening > 0 && first[opening-1] != separator || strings.Count(first, `"`)%2 == 0 || isComment(first) {
		return first, rest, 1
	}
	cell, _, closed := strings.Cut(rest[:min(len(rest), 4096)], `"`)
	if !closed {
		return first, rest, 1
	}
	tail, after, _ := strings.Cut(rest[len(cell)+1:], "\n")
	if tail != "" && tail[0] != separator {
		return first, rest, 1
	}
	return text[:len(first)+len(cell)+len(tail)+2], after, 2 + strings.Count(cell, "\n")
}

func isFilled(cell string) bool { return cell != "" }

// filled returns the cells of a row that are not empty.
func (r row) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
}

// String says where a row is, and what it holds.
func (r row) String() string { return fmt.Sprintf("line %d, %.40q", r.line, strings.TrimSpace(r.text)) }

// countsRows reports whether the first cells of some rows count up from 0 or 1.
func countsRows(rows []row) bool {
	first := 0
	if len(rows) > 0 && rows[0].cells[0] == "1" {
		first = 1
	}
	for i, r := range rows {
		if r.cells[0] != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(rows) > 0
}
