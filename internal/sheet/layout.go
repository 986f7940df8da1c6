package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
)

// findHeader returns the first row of the table, and whether that is a header.
func (s *sample) findHeader(given int) (first *row, isHeader bool, err error) {
	if len(s.rows) == 0 {
		if given > 0 {
			return nil, false, cmp.Or(s.err, fmt.Errorf("--header %d: the file has no such row near its start", given))
		}
		return nil, false, cmp.Or(s.err, errors.New("the file is empty"))
	}
	switch {
	case given > 0:
		return s.uncommented(s.rows[0]), true, nil
	case given == 0 && s.named != nil:
		return s.uncommented(s.named), true, nil
	}
	at := s.tableStart()
	first = s.rows[at]
	if given == NoHeader {
		return first, false, nil
	}
	if at > 0 {
		if header := s.commentHeader(s.rows[at-1]); header != nil && first.count(isNumber) == first.filled() {
			return header, true, nil
		}
	}
	numbers, whole := first.count(isNumber), first.count(isDigits)
	switch {
	case numbers > whole:
		return first, false, nil
	case numbers < first.filled(), len(first.cell(0)) == 0, countsFromZero(first):
		return first, true, nil
	}
	return nil, false, fmt.Errorf("row %d has only whole numbers, which may be the names of the columns or data; give --header %[1]d or --header none", first.line)
}

// tableStart returns the index of the first row below any title.
func (s *sample) tableStart() int {
	widest := s.widest()
	for i, r := range s.rows {
		// The header has no name for an index column.
		full := r.filled() >= max(widest-1, min(widest, 2))
		if r.remark || !full && !s.leadsData(i) {
			continue
		}
		// A row that names groups of columns has gaps, which the next fills.
		if i+1 < len(s.rows) {
			if next := s.rows[i+1]; next.filled() > r.filled() && len(next.ends) == len(r.ends) && next.count(isNumber) == 0 {
				continue
			}
		}
		return i
	}
	return 0
}

// leadsData reports whether a row with gaps is still part of the table: it is as long as the
// next, which is mostly numbers.
func (s *sample) leadsData(i int) bool {
	if i+1 == len(s.rows) {
		return false
	}
	r, next := s.rows[i], s.rows[i+1]
	isTitle := r.filled() == 1 && r.count(isNumber) == 0
	return !isTitle && len(r.ends) == len(next.ends) && 2*next.count(isNumber) > next.filled()
}

// commentHeader returns the names in a comment such as numpy.savetxt writes, or nil if the
// comment is not as wide as a row of data just below it.
func (s *sample) commentHeader(r *row) *row {
	at := slices.Index(s.rows, r)
	if !r.comment || at+1 == len(s.rows) || s.rows[at+1].comment {
		return nil
	}
	header := s.uncommented(r)
	if below := s.rows[at+1]; len(header.ends) != len(below.ends) || below.count(isNumber) == 0 {
		return nil
	}
	return header
}

// uncommented returns a row without the # that starts it. A column may be called "#".
func (s *sample) uncommented(r *row) *row {
	if !r.comment || len(r.text) == 1 || len(r.cell(0)) == 1 && s.separator != ' ' {
		return r
	}
	header := &row{line: r.line}
	for i := range r.ends {
		cell := r.cell(i)
		if i == 0 {
			cell = trim(cell[1:])
		}
		if i > 0 || len(cell) > 0 {
			header.text = append(header.text, cell...)
			header.ends = append(header.ends, len(header.text))
		}
	}
	return header
}

// below returns the rows after a line, without comments.
func (s *sample) below(line int) []*row {
	return slices.DeleteFunc(slices.Clone(s.rows), func(r *row) bool { return r.line <= line || r.remark })
}

// hasRowNames reports whether each row has a name in front that the header has no cell for, as
// R's write.table writes it. Between commas it must be in quotes or count the rows, or else the
// extra cell is more likely half of a number with a decimal comma.
func hasRowNames(header *row, data []*row, separator byte) bool {
	names := map[string]bool{}
	counted := startWithCount(data) && slices.ContainsFunc(data, lacksSplitNumber)
	for _, r := range data {
		if len(r.ends) != len(header.ends)+1 || separator == ',' && !r.quoted && !counted {
			return false
		}
		names[string(r.cell(0))] = true
	}
	return len(names) == len(data) && slices.ContainsFunc(data, func(r *row) bool { return r.width() == len(r.ends) })
}

// startWithCount reports whether the first cells of several rows count up from 0 or 1.
func startWithCount(rows []*row) bool {
	if len(rows) < 2 {
		return false
	}
	first := 0
	if string(rows[0].cell(0)) == "1" {
		first = 1
	}
	for i, r := range rows {
		if string(r.cell(0)) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// lacksSplitNumber reports whether no two cells of a row, after its first, could be the halves of
// a number with a decimal comma.
func lacksSplitNumber(r *row) bool {
	for i := 2; i < len(r.ends); i++ {
		whole, fraction := r.cell(i-1), r.cell(i)
		if isNumber(whole) && isDigits(bytes.TrimPrefix(whole, []byte("-"))) && isNumber(fraction) && !bytes.ContainsAny(fraction, ".,") {
			return false
		}
	}
	return true
}

// isUnits reports whether the first row of data has no numbers, and has words only where the
// next has numbers.
func isUnits(data []*row) bool {
	if len(data) < 2 || data[0].count(isNumber) > 0 {
		return false
	}
	for i := range data[0].ends {
		if len(data[0].cell(i)) > 0 && !isNumber(data[1].cell(i)) {
			return false
		}
	}
	return true
}

func isDigits(cell []byte) bool {
	return !slices.ContainsFunc(cell, func(c byte) bool { return c-'0' > 9 })
}

// countsFromZero reports whether a row is the header that pandas gives an array: 0, 1, 2 and so on.
func countsFromZero(r *row) bool {
	for i := range r.width() {
		if string(r.cell(i)) != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// endOr returns err, or instead if err is the end of the file.
func endOr(err, instead error) error {
	if err == io.EOF {
		return instead
	}
	return err
}
