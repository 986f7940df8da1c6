// Package sheet reads tables as spreadsheets, pandas, NumPy and R save them, and LIBSVM data.
//
// A table is read in one pass. [Open] finds the separator and the header in the first lines,
// the caller asks for columns as [Numbers] or [Labels], and [Table.Read] fills those. Nothing
// else of the text is kept. Whatever is skipped or assumed gets a note, and what could be read
// in two ways is an error that names the row, the column and the flag that settles it. Rows are
// numbered as the lines of the file.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// NoHeader is the Header of a table that has none.
const NoHeader = -1

// Options say what is known of a table. What is left at zero is recognised.
type Options struct {
	Separator byte // A space stands for any run of spaces and tabs.
	Decimal   byte // A point or a comma.
	Header    int  // The row that names the columns, from 1, or NoHeader.

	Names []string // Columns that the caller will look for, by which the header is known.
}

// Table is a table that is being read.
type Table struct {
	Columns []Column
	Rows    []int // After Read, the number in the file of each row of data.
	Notes   []string

	reader  rowReader
	budget  *Budget
	decimal byte
	header  *row // Nil if there is none.
	start   int  // The first line that may be data.

	notedLongRow bool

	numbers []*Numbers
	labels  []*Labels
}

// Open finds the layout of a table.
func Open(text *Text, opts Options) (*Table, error) {
	if err := refuseOtherFormats(text.Head); err != nil {
		return nil, err
	}
	s := bestSample(text, &opts)
	first, isHeader, err := s.findHeader(opts.Header)
	if err != nil {
		return nil, err
	}
	t := &Table{
		reader:  rowReader{lines: newLineReader(text.all, text.budget), separator: s.separator},
		budget:  text.budget,
		decimal: opts.Decimal,
		start:   first.line,
	}
	above := slices.DeleteFunc(slices.Clone(s.rows), func(r *row) bool { return r.line >= first.line || r.remark })
	if len(above) > 0 {
		t.note("the table starts in row %d, and what is above it was skipped", first.line)
	}
	if err := t.budget.Take(columnBytes * int64(len(first.ends))); err != nil {
		return nil, err
	}
	if isHeader {
		t.nameColumns(first, s.below(first.line))
		return t, nil
	}
	for i := range first.ends {
		t.Columns = append(t.Columns, newColumn(i, ""))
	}
	if opts.Header == 0 {
		t.note("row %d was read as data, so the columns are 1 to %d; if it is a header, give --header %[1]d", first.line, len(t.Columns))
	}
	return t, nil
}

func refuseOtherFormats(head []byte) error {
	start := bytes.ToLower(bytes.TrimSpace(head[:min(len(head), 256)]))
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	switch {
	case has("{"), has("[{"), has("[["), has("[\n"), has("[\r"):
		return errors.New("it is JSON, not a table; save it as CSV, or if it holds problem lines give it to solve")
	case has("<?xml"), has("<!doctype"), has("<html"), has("<table"):
		return errors.New("it is XML or HTML, not a table of text; save it as CSV")
	}
	return nil
}

func (t *Table) nameColumns(header *row, data []*row) {
	t.header, t.start = header, header.line+1
	if hasRowNames(header, data, t.reader.separator) {
		t.Columns = append(t.Columns, newColumn(0, ""))
	}
	for i := range header.ends {
		t.Columns = append(t.Columns, newColumn(len(t.Columns), string(header.cell(i))))
	}
	if header.count(isNumber) > 0 {
		t.note("row %d has numbers, but was read as the header; if it is data, give --header none", header.line)
	}
	if isUnits(data) {
		t.start = data[0].line + 1
		t.note("row %d has no numbers, and was skipped as a row of units", data[0].line)
	}
}

func (t *Table) note(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

// Errorf returns an error about a cell, given the indexes of its row of data and its column.
func (t *Table) Errorf(row, column int, format string, args ...any) error {
	return fmt.Errorf("%s: %s", t.Place(row, column), fmt.Sprintf(format, args...))
}

// Place says where a cell is in the file.
func (t *Table) Place(row, column int) string {
	return fmt.Sprintf("row %d, column %v", t.Rows[row], t.Columns[column])
}

// Read reads the rows into the columns that were asked for. There is at least one.
func (t *Table) Read() error {
	if err := t.readRows(); err != nil {
		return err
	}
	if len(t.Rows) == 0 && t.header == nil {
		return errors.New("the file has only comments")
	}
	if len(t.Rows) == 0 {
		return fmt.Errorf("the table has no data below its header in row %d", t.header.line)
	}
	if t.reader.legacyRow > 0 {
		t.note("row %d is not UTF-8, and was read as Windows-1252; if names look wrong, save the table as UTF-8", t.reader.legacyRow)
	}
	return t.settleMarks()
}

func (t *Table) readRows() error {
	if err := t.reader.skipTo(t.start); err != nil {
		return err
	}
	var totals []*row // Rows that sum up the table, unless data follows them.
	totalIsName := false
	skipped, firstSkipped := 0, 0
	for {
		r, err := t.reader.next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		if t.isNotData(r) {
			if skipped++; skipped == 1 {
				firstSkipped = r.line
			}
			continue
		}
		if !totalIsName && len(t.Rows) > 0 && len(totals) < mostTotals && isTotals(r) {
			totals = append(totals, r.clone())
			continue
		}
		if totals != nil {
			t.note("row %d looks like a row of totals, but was read as data because more follows; if it is one, delete it", totals[0].line)
			for _, held := range totals {
				if err := t.add(held); err != nil {
					return err
				}
			}
			totals, totalIsName = nil, true
		}
		if err := t.add(r); err != nil {
			return err
		}
	}
	if skipped > 0 {
		t.note("comments and repeats of the header were skipped: %d, the first in row %d", skipped, firstSkipped)
	}
	for _, r := range totals {
		t.note("row %d was skipped as a row of totals", r.line)
	}
	return nil
}

// mostTotals is the most rows of sums and means that end a table.
const mostTotals = 3

// isNotData reports whether a row is a comment, or the header of a file that was appended. A
// row that starts with a name such as "#1" is data if it has all its cells.
func (t *Table) isNotData(r *row) bool {
	if r.remark || r.comment && len(r.ends) != len(t.Columns) {
		return true
	}
	h := t.header
	return h != nil && bytes.Equal(r.text, h.text) && slices.Equal(r.ends, h.ends) && h.count(isNumber) < h.filled()
}

// isTotals reports whether the first word of a row is one that spreadsheets label sums or means with.
func isTotals(r *row) bool {
	for i := range r.ends {
		if cell := r.cell(i); len(cell) > 0 {
			return cell[0] > '9' && isOneOf(string(bytes.TrimSuffix(cell, []byte(":"))),
				"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean", "mittelwert")
		}
	}
	return false
}

func (t *Table) add(r *row) error {
	if len(r.ends) > len(t.Columns) {
		if err := t.checkLongRow(r); err != nil {
			return err
		}
	}
	// A growing slice has spare room, and is held twice while it moves.
	need := int64(16 + 16*len(t.numbers) + 8*len(t.labels))
	t.Rows = append(t.Rows, r.line)
	for _, c := range t.numbers {
		c.add(r.cell(c.Column))
	}
	for _, c := range t.labels {
		need += c.add(r.cell(c.Column))
	}
	if err := t.budget.Take(need); err != nil {
		return fmt.Errorf("row %d: %w", r.line, err)
	}
	return nil
}

// checkLongRow returns an error unless the cells beyond the last column are empty. Even then a
// decimal comma may have pushed its digits into a last column that was empty, which gets a note.
func (t *Table) checkLongRow(r *row) error {
	hasCommas := t.reader.separator == ','
	switch width := r.width(); {
	case width > len(t.Columns):
		cell := "a cell that has the separator in it"
		if hasCommas {
			cell = "a cell that has a comma in it, even a decimal comma,"
		}
		return fmt.Errorf("row %d has %d cells, but the table has %d columns; %s needs quotes", r.line, width, len(t.Columns), cell)
	case width == len(t.Columns) && hasCommas && isDigits(r.cell(width-1)) && !t.notedLongRow:
		t.notedLongRow = true
		t.note("row %d has more commas than there are columns; if one is a decimal comma, that number needs quotes", r.line)
	}
	return nil
}
