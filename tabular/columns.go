package tabular

import (
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/internal/sheet"
)

// roles records which flag has named each column, as a column can serve only one.
type roles struct {
	table  *sheet.Table
	flagOf []string
}

func newRoles(table *sheet.Table) *roles {
	return &roles{table, make([]string, len(table.Columns))}
}

// find returns the column that a flag names.
func (r *roles) find(flag, name string) (int, error) {
	column, err := r.table.Find(name)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", flag, err)
	}
	if other := r.flagOf[column]; other != "" {
		return 0, fmt.Errorf("%s: the column %v is already given to %s", flag, r.table.Columns[column], other)
	}
	r.flagOf[column] = flag
	return column, nil
}

// labels returns the column of text that a flag names, or nil if the name is empty.
func (r *roles) labels(flag, name string) (*sheet.Labels, error) {
	if name == "" {
		return nil, nil
	}
	column, err := r.find(flag, name)
	if err != nil {
		return nil, err
	}
	return r.table.Labels(column), nil
}

// numbers returns the columns that a flag names. If it names none, they are all that have no
// role yet, and need sifting once they are read.
func (r *roles) numbers(flag string, names []string) (columns []*sheet.Numbers, err error) {
	for _, name := range names {
		column, err := r.find(flag, name)
		if err != nil {
			return nil, err
		}
		columns = append(columns, r.table.Numbers(column))
	}
	for column, flag := range r.flagOf {
		if len(names) == 0 && flag == "" {
			columns = append(columns, r.table.Numbers(column))
		}
	}
	return columns, nil
}

// sift returns the columns that hold data, and notes the others: an index, text, or nothing.
// The flag is the one that would have named them.
func (im *importer) sift(columns []*sheet.Numbers, flag string, keepEmpty bool) ([]*sheet.Numbers, error) {
	var kept []*sheet.Numbers
	var index, text, empty []sheet.Column
	for _, c := range columns {
		column := im.table.Columns[c.Column]
		isEmpty := c.Count == 0 && c.Text() == ""
		switch {
		case isEmpty && column.Unnamed: // A separator ends each row.
		case im.table.IsIndex(c.Column):
			index = append(index, column)
		case isEmpty && !keepEmpty:
			empty = append(empty, column)
		case c.Count == 0 && !isEmpty:
			text = append(text, column)
		case c.Text() != "":
			return nil, fmt.Errorf("%w, though others in the column are; correct it, or list the columns to use in %s", im.table.Check(c), flag)
		default:
			kept = append(kept, c)
			if countsRows(c.Values) {
				im.note("the column %v only counts the rows, but is used as data; %s lists the columns to use", column, flag)
			}
		}
	}
	if len(index) == 1 && index[0].Unnamed {
		im.note("column %v has no name, and was left out as an index", index[0])
	} else if index != nil {
		im.note("columns left out as an index: %s", sheet.List(index))
	}
	if text != nil {
		im.note("columns left out because they hold text, not numbers: %s", sheet.List(text))
	}
	if empty != nil {
		im.note("columns left out because they are empty: %s", sheet.List(empty))
	}
	if len(kept) == 0 {
		return nil, fmt.Errorf("no column of numbers is left for %s; the columns are %s", flag, sheet.List(im.table.Columns))
	}
	return kept, nil
}

// countsRows reports whether a column of some length is 0, 1, 2, … or 1, 2, 3, ….
func countsRows(values []float64) bool {
	const tooFewToTell = 5
	if len(values) <= tooFewToTell || values[0] != 0 && values[0] != 1 {
		return false
	}
	for i, x := range values {
		if x != values[0]+float64(i) {
			return false
		}
	}
	return true
}

// check returns an error for the first of some columns that has text in it, or no number.
func (im *importer) check(columns ...*sheet.Numbers) error {
	for _, c := range columns {
		if err := im.table.Check(c); err != nil {
			return err
		}
		if c.Count == 0 {
			return fmt.Errorf("the column %v has no numbers", im.table.Columns[c.Column])
		}
	}
	return nil
}

// rowsWhere returns the indexes of the table's rows that pass a test.
func (im *importer) rowsWhere(test func(row int) bool) []int {
	rows := make([]int, 0, len(im.table.Rows))
	for row := range im.table.Rows {
		if test(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// requireLabels returns an error if one of some rows has no text in a column, which may be nil.
func (im *importer) requireLabels(c *sheet.Labels, rows []int, what string) error {
	if c == nil {
		return nil
	}
	if at := slices.IndexFunc(rows, func(row int) bool { return c.At(row) == "" }); at >= 0 {
		return im.table.Errorf(rows[at], c.Column, "is empty, so the row belongs to no %s", what)
	}
	return nil
}

// groupRows returns rows by their group, from 0 to groups-1, and in their order within each.
func groupRows(rows []int, groups int, groupOf func(row int) int) [][]int {
	counts := make([]int, groups)
	for _, row := range rows {
		counts[groupOf(row)]++
	}
	grouped, room := make([][]int, groups), make([]int, len(rows))
	for g, n := range counts {
		grouped[g], room = room[:0:n], room[n:]
	}
	for _, row := range rows {
		g := groupOf(row)
		grouped[g] = append(grouped[g], row)
	}
	return grouped
}
