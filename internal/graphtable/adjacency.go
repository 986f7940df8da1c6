package graphtable

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/graphbuild"
	"github.com/qbatch/qbatch/internal/graphspec"
)

// square is a table of n by n numbers, with whatever labels it has.
type square struct {
	n       int
	values  []float64 // Row by row.
	above   []row     // The titles and the header.
	rows    []string  // Labels, or nil.
	columns []string
	blanks  bool   // Some cells are empty, or have a mark for no link.
	noLink  string // One such mark.
}

// maxTitles is the most rows above a table's header.
const maxTitles = 20

// findSquare returns the adjacency matrix that a table holds, or nil if it holds none.
func findSquare(t *table, header Header, budget graphspec.Budget) (*square, error) {
	width := t.head[len(t.head)-1].width(t)
	if width < 3 {
		return nil, nil
	}
	var lines []int
	for r := range t.rows(0) {
		if lines = append(lines, r.line); len(lines) > width+1+maxTitles {
			return nil, nil
		}
	}
	// A matrix ends the table. Its rows start with a label, or else with a number.
	for _, n := range []int{width - 1, width} {
		above := len(lines) - n
		if above < 0 || above >= len(t.head) {
			continue
		}
		s := &square{n: n, above: t.head[:above]}
		if !s.readHeading(header) {
			continue
		}
		ok, err := s.readValues(t, width-n, budget)
		if err != nil {
			return nil, err
		}
		if ok && s.isAdjacency(header) {
			return s, nil
		}
	}
	return nil, nil
}

// width returns the number of a row's cells, without those on the right that are empty in
// every row of the table's head.
func (r row) width(t *table) int {
	used := 0
	for _, other := range t.head {
		n := len(other.cells)
		for other.cells[n-1] == "" {
			n--
		}
		used = max(used, n)
	}
	return min(len(r.cells), used)
}

// readHeading finds the labels of the columns, and reports whether the other rows above the
// matrix are titles.
func (s *square) readHeading(header Header) bool {
	titles := s.above
	if last := len(titles) - 1; last >= 0 && header != NoHeader {
		labels := titles[last].filled()
		_, isEntry := parseEntry(labels[0])
		if extra := len(labels) - s.n; extra == 0 || extra == 1 && !isEntry {
			s.columns, titles = labels[extra:], titles[:last]
		}
		if len(labels) <= 5 && namesEnds(labels) {
			return false
		}
	}
	return (header != WithHeader || s.columns != nil) && !slices.ContainsFunc(titles, func(r row) bool { return !isHeading(r) })
}

// readValues reads the rows, which start with 0 or 1 labels, and reports whether they are
// rows of n numbers.
func (s *square) readValues(t *table, labels int, budget graphspec.Budget) (bool, error) {
	for r := range t.rows(t.head[len(s.above)].line) {
		end := labels + s.n
		if len(r.cells) < end || slices.ContainsFunc(r.cells[end:], isFilled) {
			return false, nil
		}
		if labels > 0 {
			s.rows = append(s.rows, r.cells[0])
		}
		for _, cell := range r.cells[labels:end] {
			x, ok := parseEntry(cell)
			if !ok && !isNoLink(cell) {
				return false, nil
			}
			if !ok {
				x, s.noLink = 0, cell
			}
			s.blanks = s.blanks || cell == "" || !ok
			if err := graphspec.Append(budget, "the entries so far", &s.values, x); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

func parseEntry(cell string) (float64, bool) {
	switch {
	case cell == "0", cell == "", strings.EqualFold(cell, "false"):
		return 0, true
	case cell == "1", strings.EqualFold(cell, "true"):
		return 1, true
	}
	return parseNumber(cell)
}

// isNoLink reports whether a cell is a mark such as NA, or an infinite distance.
func isNoLink(cell string) bool {
	return isMissing(cell) || cell == "n/a" || strings.EqualFold(cell, "inf")
}

// labelsMatch reports whether the rows and the columns have the same labels, in any order.
func (s *square) labelsMatch() bool {
	folded := func(labels []string) []string {
		labels = slices.Clone(labels)
		for i, label := range labels {
			labels[i] = graphspec.Fold(label)
		}
		slices.Sort(labels)
		return labels
	}
	return s.rows != nil && slices.Equal(folded(s.rows), folded(s.columns))
}

// isAdjacency tells a matrix from a short list of edges with weights, which may be square too.
func (s *square) isAdjacency(header Header) bool {
	binary, symmetric, hollow, negative := true, true, true, false
	for k, x := range s.values {
		i, j := k/s.n, k%s.n
		binary = binary && (x == 0 || x == 1)
		symmetric = symmetric && x == s.values[j*s.n+i]
		hollow = hollow && (i != j || x == 0)
		negative = negative || x < 0
	}
	switch {
	case s.labelsMatch() && areLabels(s.rows) && slices.ContainsFunc(s.rows, isName):
		return s.n > 2 || binary || hollow
	case s.labelsMatch() && s.n > 2 && s.above[len(s.above)-1].cells[0] == "" && !areLabels(s.rows) && areDistinct(s.rows):
		return true // An empty corner marks labels, whatever numbers they are.
	case s.labelsMatch() && areLabels(s.rows) && (binary || hollow):
		return s.n > 2 || !s.blanks
	case s.n < 3, s.blanks && s.n < 4:
		return false
	case header != WithHeader && (!areLabels(s.columns) || !areLabels(s.rows)):
		return false
	}
	return binary || hollow && (symmetric || s.n > 3) || symmetric && (negative || s.n > 3)
}

// areLabels reports whether cells can be labels: they differ, and are names or whole numbers.
func areLabels(cells []string) bool {
	return areDistinct(cells) && !slices.ContainsFunc(cells, func(cell string) bool { return isNumber(cell) && !isWhole(cell) })
}

func areDistinct(cells []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(cells)))) == len(cells)
}

func (b *builder) readSquare(s *square) error {
	labels := s.rows
	switch {
	case s.rows == nil, !s.labelsMatch() && s.columns != nil && !slices.ContainsFunc(s.rows, isName):
		labels = s.columns // The rows have at most an index.
	case s.columns != nil && !s.labelsMatch() && slices.ContainsFunc(s.columns, isName):
		return fmt.Errorf("the rows of the adjacency matrix are %s, but its columns are %s", graphspec.List(s.rows), graphspec.List(s.columns))
	}
	titles := s.above
	if s.columns != nil {
		titles = titles[:len(titles)-1]
	}
	b.noteSkipped(titles)
	if s.noLink != "" {
		b.Note("cells such as %q were read as no link", s.noLink)
	}
	if s.n == 3 && labels == nil {
		b.Note("the 3 by 3 table was read as an adjacency matrix, and not as 3 edges with weights")
	}
	for i := range s.n {
		label := strconv.Itoa(i)
		if labels != nil {
			label = labels[i]
		}
		if _, err := b.Declare(label); err != nil {
			return fmt.Errorf("adjacency matrix: %w", err)
		}
	}
	b.Nodes = s.n
	var nodeOfColumn []int
	if s.labelsMatch() {
		var err error
		if nodeOfColumn, err = b.Order(s.columns); err != nil {
			return fmt.Errorf("the columns of the adjacency matrix, %s, repeat a label", graphspec.List(s.columns))
		}
	}
	m := graphbuild.Matrix{Builder: b.Builder}
	for k, x := range s.values {
		i, j := k/s.n, k%s.n
		if nodeOfColumn != nil {
			j = nodeOfColumn[j]
		}
		if err := m.Set(i, j, x); err != nil {
			return err
		}
	}
	if err := m.Finish(false); err != nil {
		return fmt.Errorf("adjacency matrix: %w", err)
	}
	return nil
}

// refuseLabelledOblong returns an error for a table that is no adjacency matrix, although its
// first rows have the names of its first columns. As edges, it would be nonsense.
func refuseLabelledOblong(t *table) error {
	for i := range min(len(t.head)-2, maxTitles) {
		header, first, second := t.head[i].cells, t.head[i+1].cells, t.head[i+2].cells
		if len(header) < 3 || len(first) < 3 || first[0] != header[1] || second[0] != header[2] || !isName(first[0]) {
			continue
		}
		if _, isEntry := parseEntry(first[1]); isEntry && !isName(first[2]) || header[0] == "" {
			return fmt.Errorf("%v: this starts an adjacency matrix, but that is not square, or has a cell that is not a number", t.head[i])
		}
	}
	return nil
}

// isAdjacencyList reports whether text has the comments with which networkx starts its
// adjacency lists. Nothing else tells one from a list of edges with weights.
func isAdjacencyList(text string) bool {
	start := text[:min(len(text), 4096)]
	_, after, found := strings.Cut(start, "\n# GMT ")
	return found && strings.HasPrefix(start, "#") && strings.Contains(after, "\n#")
}

// readAdjacencyList reads rows that each hold a node, and then its neighbours.
func (b *builder) readAdjacencyList(t *table) error {
	for r := range t.rows(0) {
		if r.attributes != "" {
			return errors.New("this is a multiline adjacency list, which is not read; write the graph with write_adjlist or write_edgelist")
		}
		cells := r.filled()
		if _, err := b.Declare(cells[0]); err != nil {
			return fmt.Errorf("%v: %w", r, err)
		}
		for _, neighbor := range cells[1:] {
			if err := b.Join(cells[0], neighbor, false); err != nil {
				return err
			}
		}
	}
	return b.Arrange()
}
