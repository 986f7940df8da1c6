package sheet

import (
	"bytes"
	"fmt"
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/qbatch/qbatch/internal/records"
)

// row is the cells of one row, without their quotes and outer spaces.
type row struct {
	line    int    // Where it starts.
	text    []byte // The cells, end to end.
	ends    []int
	quoted  bool // Whether the first cell is.
	comment bool // Whether it starts with a bare #.
	remark  bool // Whether white space follows that #.
}

// cell returns a cell, which is empty if the row ends before it.
func (r *row) cell(i int) []byte {
	if i >= len(r.ends) {
		return nil
	}
	if i == 0 {
		return r.text[:r.ends[0]]
	}
	return r.text[r.ends[i-1]:r.ends[i]]
}

// width returns the number of cells up to the last that is not empty.
func (r *row) width() int {
	n := len(r.ends)
	for n > 0 && len(r.cell(n-1)) == 0 {
		n--
	}
	return n
}

// count returns how many cells are not empty and pass a test.
func (r *row) count(test func([]byte) bool) (n int) {
	for i := range r.ends {
		if cell := r.cell(i); len(cell) > 0 && test(cell) {
			n++
		}
	}
	return n
}

func (r *row) filled() int { return r.count(func([]byte) bool { return true }) }

func (r *row) clone() *row {
	c := *r
	c.text, c.ends = slices.Clone(r.text), slices.Clone(r.ends)
	return &c
}

// rowReader splits lines into cells. Unlike encoding/csv it takes lines that end in CR, runs
// of spaces as a separator and spaces after a quote, and it limits the length of a row.
type rowReader struct {
	lines     *lineReader
	separator byte // A space stands for any run of spaces and tabs.
	row       row
	legacyRow int // The first line that was not UTF-8.
}

// next returns the next row that has a cell, or io.EOF. It is valid until the next call.
func (r *rowReader) next() (*row, error) {
	for {
		line, err := r.nextLine()
		if err != nil {
			return nil, err
		}
		if bytes.HasPrefix(line, []byte("```")) { // A fence, copied from Markdown.
			continue
		}
		if err := r.split(line); err != nil {
			return nil, err
		}
		if len(r.row.text) > 0 {
			return &r.row, nil
		}
	}
}

// skipTo skips the lines before one. It does not split them, as a title may have a stray quote.
func (r *rowReader) skipTo(line int) error {
	for r.lines.number+1 < line {
		if _, err := r.nextLine(); err != nil {
			return endOr(err, nil)
		}
	}
	return nil
}

// nextLine returns a line in composed UTF-8. Bytes that are not UTF-8 are read as Windows-1252.
func (r *rowReader) nextLine() ([]byte, error) {
	line, err := r.lines.next()
	if err != nil || !slices.ContainsFunc(line, func(c byte) bool { return c >= utf8.RuneSelf }) {
		return line, err
	}
	if utf8.Valid(line) {
		return norm.NFC.Bytes(line), nil
	}
	if r.legacyRow == 0 {
		r.legacyRow = r.lines.number
	}
	return norm.NFC.Bytes(records.AppendUTF8(nil, string(line))), nil
}

func (r *rowReader) split(line []byte) error {
	line = r.skipSpaces(line)
	r.row = row{line: r.lines.number, text: r.row.text[:0], ends: r.row.ends[:0]}
	r.row.quoted = bytes.HasPrefix(line, []byte(`"`))
	r.row.comment = bytes.HasPrefix(line, []byte("#"))
	r.row.remark = bytes.HasPrefix(line, []byte("# "))
	for {
		start := len(r.row.text)
		rest, quoted, err := r.appendQuoted(line)
		if err != nil {
			return err
		}
		if !quoted {
			end := r.cellEnd(line)
			r.row.text = append(r.row.text[:start], line[:end]...)
			rest = line[end:]
		}
		r.row.text = append(r.row.text[:start], trim(r.row.text[start:])...)
		r.row.ends = append(r.row.ends, len(r.row.text))
		if len(rest) == 0 {
			return nil
		}
		line = r.skipSpaces(rest[1:])
		if r.separator == ' ' && len(line) == 0 {
			return nil
		}
	}
}

// appendQuoted appends the cell with which line starts, if it is in quotes, and returns the
// text from the separator after it. That may be on a later line.
func (r *rowReader) appendQuoted(line []byte) (rest []byte, quoted bool, err error) {
	if len(line) == 0 || line[0] != '"' {
		return nil, false, nil
	}
	first := r.lines.number
	rest = line[1:]
	for {
		inside, after, found := bytes.Cut(rest, []byte(`"`))
		r.row.text = append(r.row.text, inside...)
		if !found {
			if len(r.row.text)+len(r.row.ends) > r.lines.budget.maxLine() {
				return nil, false, r.unclosed(first)
			}
			if rest, err = r.nextLine(); err != nil {
				return nil, false, endOr(err, r.unclosed(first))
			}
			r.row.text = append(r.row.text, '\n')
			continue
		}
		end := r.cellEnd(after)
		switch {
		case len(after) > 0 && after[0] == '"':
			r.row.text = append(r.row.text, '"')
			rest = after[1:]
		case len(trim(after[:end])) == 0:
			return after[end:], true, nil
		case r.lines.number == first: // The quotes are part of the text, as in: "A" wing.
			return nil, false, nil
		default:
			return nil, false, r.unclosed(first)
		}
	}
}

func (r *rowReader) unclosed(line int) error {
	return fmt.Errorf("row %d, column %d: the opening quote is not closed", line, len(r.row.ends)+1)
}

// cellEnd returns the index of the first separator, or the length of line.
func (r *rowReader) cellEnd(line []byte) int {
	for i, c := range line {
		if c == r.separator || c == '\t' && r.separator == ' ' {
			return i
		}
	}
	return len(line)
}

func (r *rowReader) skipSpaces(line []byte) []byte {
	for len(line) > 0 && (line[0] == ' ' || line[0] == '\t' && r.separator != '\t') {
		line = line[1:]
	}
	return line
}

// trim returns a cell without outer white space, or the padding of fixed-width exports.
func trim(cell []byte) []byte {
	isPlain := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	if len(cell) == 0 || isPlain(cell[0]) && isPlain(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || c == 0 || c == '\x1a' })
}
