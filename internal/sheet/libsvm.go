package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/internal/size"
)

// IsLIBSVM reports whether the first line that has more than a label is in LIBSVM's format:
// a number, and then pairs such as 3:0.25.
func IsLIBSVM(text *Text) bool {
	lines := newLineReader(bytes.NewReader(text.Head), text.budget)
	for {
		line, err := lines.next()
		if err != nil {
			return false
		}
		fields := libsvmFields(line)
		if len(fields) > 0 && !isNumber(fields[0]) {
			return false
		}
		if len(fields) > 1 {
			return !slices.ContainsFunc(fields[1:], func(pair []byte) bool { return bytes.Count(pair, []byte(":")) != 1 })
		}
	}
}

func libsvmFields(line []byte) [][]byte {
	line, _, _ = bytes.Cut(line, []byte("#"))
	return bytes.Fields(line)
}

// entry is a feature's value in a row.
type entry struct {
	row, feature int32
	value        float64
}

// ReadLIBSVM reads LIBSVM data as a table that has been read, and returns its columns. The first
// is "label", and the features are named by their numbers. Those count from 0 if there is a feature 0.
func ReadLIBSVM(text *Text) (*Table, []*Numbers, error) {
	t := &Table{budget: text.budget}
	lines := newLineReader(text.all, text.budget)
	label := new(Numbers)
	var entries []entry
	for {
		line, err := lines.next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return nil, nil, err
		}
		fields := libsvmFields(line)
		if len(fields) == 0 {
			continue
		}
		y, ok := parseFinite(fields[0])
		if !ok {
			return nil, nil, fmt.Errorf("row %d: the label %.60q is not one finite number", lines.number, fields[0])
		}
		if err = t.budget.Take(32 * int64(len(fields))); err == nil {
			entries, err = appendEntries(entries, len(t.Rows), fields[1:])
		}
		if err != nil {
			return nil, nil, fmt.Errorf("row %d: %w", lines.number, err)
		}
		label.Values = append(label.Values, y)
		t.Rows = append(t.Rows, lines.number)
	}
	label.Count = len(t.Rows)
	t.Columns = []Column{{Name: "label"}}
	features, err := t.spread(entries)
	return t, append([]*Numbers{label}, features...), err
}

func appendEntries(entries []entry, row int, pairs [][]byte) ([]entry, error) {
	previous := int32(-1)
	for _, pair := range pairs {
		name, text, _ := bytes.Cut(pair, []byte(":"))
		if string(name) == "qid" {
			continue
		}
		feature, err := strconv.ParseUint(string(name), 10, 31)
		value, ok := parseFinite(text)
		if err != nil || !ok {
			return nil, fmt.Errorf("%.60q is not a feature's number and a finite value, such as 3:0.25", pair)
		}
		if int32(feature) <= previous {
			return nil, fmt.Errorf("feature %d follows feature %d, but the numbers must rise", feature, previous)
		}
		previous = int32(feature)
		entries = append(entries, entry{int32(row), previous, value})
	}
	return entries, nil
}

func parseFinite(text []byte) (float64, bool) {
	x, err := strconv.ParseFloat(string(text), 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// spread adds a dense column for each feature.
func (t *Table) spread(entries []entry) ([]*Numbers, error) {
	if len(entries) == 0 {
		return nil, errors.New("the data has no features")
	}
	first, last := int64(1), int64(0)
	for _, e := range entries {
		first, last = min(first, int64(e.feature)), max(last, int64(e.feature))
	}
	count := last - first + 1
	need := float64(count) * float64(columnBytes+8*int64(len(t.Rows)))
	if need > float64(t.budget.Limit) || t.budget.Take(int64(need)) != nil {
		return nil, size.Exceeded(fmt.Sprintf("%d rows of %d features, with their zeros,", len(t.Rows), count), need, t.budget.Limit)
	}
	columns := make([]*Numbers, count)
	for i := range columns {
		columns[i] = &Numbers{Column: len(t.Columns), Values: make([]float64, len(t.Rows)), Count: len(t.Rows)}
		t.Columns = append(t.Columns, Column{Name: strconv.FormatInt(first+int64(i), 10)})
	}
	for _, e := range entries {
		columns[int64(e.feature)-first].Values[e.row] = e.value
	}
	return columns, nil
}
