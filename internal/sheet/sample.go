package sheet

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
)

// separators are those that are tried. Of two that fit equally well the earlier wins, as a
// comma or a space is the more likely to be part of a cell.
const separators = "\t;|, "

// sample is the first rows of a table, split at one separator.
type sample struct {
	separator byte
	rows      []*row
	err       error // What ended it early.

	named   *row // The first row with the most of the wanted names, if any has one.
	matches int  // How many it has.
	regular int  // The rows that have the most common number of cells, beyond one.
}

func takeSample(text *Text, separator byte, opts *Options) *sample {
	const sampleRows = 200
	s := &sample{separator: separator}
	reader := rowReader{lines: newLineReader(bytes.NewReader(text.Head), text.budget), separator: separator}
	start := opts.Header
	if hintedSeparator(text.Head) != 0 {
		start = max(start, 2)
	}
	s.err = reader.skipTo(start)
	widths := map[int]int{}
	for s.err == nil && len(s.rows) < sampleRows {
		r, err := reader.next()
		if err != nil {
			s.err = endOr(err, nil)
			break
		}
		r = r.clone()
		s.rows = append(s.rows, r)
		if len(r.ends) > 1 && !r.remark {
			widths[len(r.ends)]++
			s.regular = max(s.regular, widths[len(r.ends)])
		}
	}
	s.findNames(opts.Names)
	return s
}

// findNames looks for the row that names the wanted columns.
func (s *sample) findNames(wanted []string) {
	// A number is too likely to be data.
	wanted = slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return looseName(name) == "" || isNumber([]byte(name)) })
	widest := s.widest()
	for _, r := range s.rows {
		// A title may have such a word too.
		if len(wanted) == 0 || 2*r.filled() < widest || r.filled() < 2 {
			continue
		}
		names := map[string]bool{}
		for i := range r.ends {
			if cell := r.cell(i); !isNumber(cell) {
				names[looseName(string(cell))] = true
			}
		}
		matches := 0
		for _, name := range wanted {
			if names[looseName(name)] {
				matches++
			}
		}
		if matches > s.matches && (!r.remark || s.commentHeader(r) != nil) {
			s.named, s.matches = r, matches
		}
	}
}

// widest returns the number of filled cells that the fuller rows of data have.
func (s *sample) widest() int {
	var counts []int
	for _, r := range s.rows {
		if !r.remark {
			counts = append(counts, r.filled())
		}
	}
	if len(counts) == 0 {
		return 0
	}
	slices.Sort(counts)
	return counts[len(counts)*3/4]
}

// hintedSeparator returns the separator of a first line such as Excel's "sep=;", or 0.
func hintedSeparator(head []byte) byte {
	rest, found := bytes.CutPrefix(bytes.TrimPrefix(head, []byte(`"`)), []byte("sep="))
	if !found || len(rest) < 2 || strings.IndexByte("\"\r\n", rest[1]) < 0 {
		return 0
	}
	return rest[0]
}

// bestSample returns the sample for the separator that fits best.
func bestSample(text *Text, opts *Options) *sample {
	if given := cmp.Or(opts.Separator, hintedSeparator(text.Head)); given != 0 {
		return takeSample(text, given, opts)
	}
	best := takeSample(text, ',', opts)
	for _, separator := range []byte(separators) {
		if separator == ',' || bytes.IndexByte(text.Head, separator) < 0 {
			continue
		}
		if s := takeSample(text, separator, opts); s.beats(best) {
			best = s
		}
	}
	return best
}

func (s *sample) beats(other *sample) bool {
	if s.matches != other.matches {
		return s.matches > other.matches
	}
	// A title and the cells of any table may have spaces, so those must fit far better.
	if s.separator == ' ' {
		return s.regular > 2*other.regular
	}
	if s.regular != other.regular {
		return s.regular > other.regular
	}
	return s.regular > 0 && strings.IndexByte(separators, s.separator) < strings.IndexByte(separators, other.separator)
}
