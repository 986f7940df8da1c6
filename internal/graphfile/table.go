package graphfile

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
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
	t := &table{text: text, separator: ' '}
	t.readHead()
	if len(t.head) == 0 {
		return nil, errors.New("no edges found; " + accepted)
	}
	t.separator = t.findSeparator()
	t.readHead()
	if len(t.head) == 0 {
		return nil, errors.New("no edges found; " + accepted)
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
// of them or a half, as the first may be titles.
func (t *table) findSeparator() byte {
	best, most := byte(' '), 0
	for _, separator := range []byte("\t;|,") {
		divided, last := 0, false
		for _, r := range t.head {
			cells, _ := split(nil, r.text, separator)
			last = len(cells) > 1 && (separator != ',' || !hasInnerComma(cells[0]))
			if last {
				divided++
			}
		}
		if divided > most && (last || 2*divided >= len(t.head)) {
			best, most = separator, divided
		}
	}
	return best
}

// hasInnerComma reports whether the first comma of a line, which has this before it, is a decimal
// comma as in "1 2 0,5", or is within a tuple as in "(0, 0) (0, 1)".
func hasInnerComma(before string) bool {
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
		for line := range strings.Lines(t.text) {
			if r.line++; r.line < from {
				continue
			}
			r.text = strings.TrimSuffix(line, "\n")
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

func isFilled(cell string) bool { return cell != "" }

// filled returns the cells of a row that are not empty.
func (r row) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
}

// String says where a row is, and what it holds.
func (r row) String() string { return fmt.Sprintf("line %d, %.40q", r.line, strings.TrimSpace(r.text)) }

// split appends the cells of a line, up to a comment or the attributes in braces.
func split(cells []string, line string, separator byte) (_ []string, attributes string) {
	isPadding := func(c rune) bool { return (separator == ' ' || c != rune(separator)) && unicode.IsSpace(c) }
	for more := true; more; {
		line = strings.TrimLeftFunc(line, isPadding)
		switch {
		case separator == ' ' && line == "":
			return cells, ""
		case strings.HasPrefix(line, "{"):
			return cells, line
		case isComment(line) && (separator == ' ' || len(cells) != 1 || cells[0] == ""):
			return cells, ""
		}
		quoted, rest := cutQuoted(line)
		end := strings.IndexByte(rest, separator)
		if separator == ' ' {
			end = strings.IndexFunc(rest, unicode.IsSpace)
		}
		if more = end >= 0; !more {
			end = len(rest)
		}
		if remark := remarkStart(rest[:end], len(cells) > 0); remark >= 0 {
			cells = append(cells, strings.TrimSpace(quoted+rest[:remark]))
			if rest[remark] == '{' {
				return cells, rest[remark:]
			}
			return cells, ""
		}
		cells = append(cells, strings.TrimSpace(quoted+rest[:end]))
		if line = rest[end:]; more && separator != ' ' {
			line = line[1:]
		}
	}
	return cells, ""
}

// cutQuoted returns the content of the quotes that start a cell, and the rest of the line. A
// tuple such as (0, 1), which networkx may have for a node, counts as quoted.
func cutQuoted(line string) (content, rest string) {
	if line == "" {
		return "", ""
	}
	switch quote := line[:1]; quote {
	case "(":
		if end := strings.IndexByte(line, ')'); end > 0 {
			return line[:end+1], line[end+1:]
		}
	case `"`, "'":
		for end := 1; end < len(line); end++ {
			if strings.HasPrefix(line[end:], quote+quote) {
				end++
			} else if line[end] == line[0] {
				return strings.ReplaceAll(line[1:end], quote+quote, quote), line[end+1:]
			}
		}
	}
	return "", line
}

func isComment(text string) bool {
	return strings.HasPrefix(text, "#") && !isCellError(text) || strings.HasPrefix(text, "%") || strings.HasPrefix(text, "//")
}

// remarkStart returns where a comment or attributes start within a cell, or -1. A name such
// as "Room #3" has neither.
func remarkStart(cell string, later bool) int {
	for i := 1; i < len(cell); i++ {
		switch c := cell[i]; {
		case c != '{' && c != '#' && c != '%' && c != '/':
		case c == '{' && cell[i-1] == ' ':
			return i
		case !later || c != '{' && !isComment(cell[i:]):
		case cell[i-1] == ' ' && standsApart(cell[i:]), i < 32 && isNumber(strings.TrimSpace(cell[:i])):
			return i
		}
	}
	return -1
}

// standsApart reports whether the marks that start a comment stand apart from what follows.
func standsApart(comment string) bool {
	after := strings.TrimLeft(comment, "#%/")
	return after == "" || after[0] == ' '
}

var cellErrors = []string{"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"}

// isCellError reports whether text starts with one of a spreadsheet's error values.
func isCellError(text string) bool {
	return strings.HasPrefix(text, "#") && slices.ContainsFunc(cellErrors, func(value string) bool { return strings.HasPrefix(text, value) })
}

// looseCells returns the cells of a line whose separators are any mixture of the usual ones,
// which is safe only for numbers.
func looseCells(line string) []string {
	if end := strings.IndexAny(line, "#%{"); end >= 0 && !isCellError(line[end:]) {
		line = line[:end]
	}
	line, _, _ = strings.Cut(line, "//")
	return strings.FieldsFunc(line, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`,;|"'`, c) })
}

// parseNumber reads a finite decimal number, which may have a decimal comma.
func parseNumber(cell string) (float64, bool) {
	if cell == "" || cell[0] > '9' {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return x, err == nil && !math.IsInf(x, 0) && !strings.ContainsAny(cell, "xX_")
}

func isNumber(cell string) bool {
	_, ok := parseNumber(cell)
	return ok
}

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

// noteSkipped notes the rows above a table's data.
func (b *builder) noteSkipped(rows []row) {
	const most = 3
	for i, r := range rows {
		switch {
		case i == len(rows)-1 && len(r.filled()) > 1:
			b.note("skipped %v, as a header", r)
		case i < most:
			b.note("skipped %v, as a title", r)
		case i == most:
			b.note("skipped more titles, from line %d", r.line)
		}
	}
}

// readTable reads a table that holds a graph's edges, and returns the name of its form.
func (b *builder) readTable(text string, header Header) (format string, err error) {
	t, err := newTable(text)
	if err != nil {
		return "", err
	}
	if isAdjacencyList(text) {
		return "adjacency list", b.readAdjacencyList(t)
	}
	square, err := findSquare(t, header, b.budget)
	if err != nil {
		return "", err
	}
	if square != nil {
		return "adjacency matrix", b.readSquare(square)
	}
	return "edge list", b.readEdgeList(t, header)
}
