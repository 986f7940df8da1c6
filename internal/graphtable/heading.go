package graphtable

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/qbatch/qbatch/internal/graphspec"
)

func isWhole(cell string) bool {
	_, ok := graphspec.WholeNumber(cell)
	return ok
}

func isName(cell string) bool { return cell != "" && !isNumber(cell) }

// isHeading tells a header or a title from an edge between numbers, and from such an edge
// with a typing slip in it, which must not be dropped.
func isHeading(r row) bool {
	cells, loose := r.filled(), looseCells(r.text)
	if isCellError(cells[0]) || isJoinedPair(cells) || startsWithNumbers(loose) {
		return false
	}
	if len(cells) > 1 && !slices.ContainsFunc(cells, isNumber) {
		return true
	}
	numbers := len(slices.DeleteFunc(slices.Clone(loose), isName))
	title := len(cells) == 1 && len(loose) > 2
	return numbers == 0 || (numbers == 1 || title) && len(loose) > 2 && !isNumber(loose[0])
}

// isJoinedPair reports whether a row is a single cell such as "1-2".
func isJoinedPair(cells []string) bool {
	if len(cells) != 1 || strings.ContainsFunc(cells[0], unicode.IsLetter) {
		return false
	}
	return len(strings.FieldsFunc(cells[0], func(c rune) bool { return !unicode.IsDigit(c) })) == 2
}

// numbersColumns reports whether cells are 0, 1 and so on, which is pandas' header for
// columns without names.
func numbersColumns(cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) > 1
}

// differsFromBody reports whether some column that is a whole number in the first row is
// written otherwise in all the rest.
func differsFromBody(rows []row) bool {
	for column := range rows[0].cells {
		plain := func(r row) bool { return column >= len(r.cells) || strings.Trim(r.cells[column], "0123456789") == "" }
		if len(rows) > 2 && !slices.ContainsFunc(rows[1:], plain) {
			return true
		}
	}
	return false
}

// words returns the words and the numbers in the name of a column, in lower case: "FromBus_1"
// has "from", "bus" and "1".
func words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, c := range name {
		if unicode.IsLower(previous) && unicode.IsUpper(c) || unicode.IsDigit(previous) != unicode.IsDigit(c) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(c))
		previous = c
	}
	return strings.FieldsFunc(spaced.String(), func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) })
}

// endWords are the pairs of words by which the columns of an edge's two ends differ. The
// first are plain, and the others might also be parts of the names of nodes.
var endWords = [][2]string{
	{"source", "target"}, {"from", "to"}, {"src", "dst"}, {"src", "dest"}, {"source", "destination"}, {"source", "dest"},
	{"origin", "destination"}, {"fbus", "tbus"}, {"fromnode", "tonode"}, {"frombus", "tobus"}, {"sender", "receiver"},
	{"start", "end"}, {"parent", "child"}, {"tail", "head"}, {"tx", "rx"},
	{"u", "v"}, {"i", "j"}, {"f", "t"}, {"a", "b"}, {"0", "1"}, {"1", "2"},
}

const plainEndWords = 11

// namedColumns returns the two columns whose names mark them as the ends of an edge, such as
// from_bus and to_bus, or node1 and node2.
func namedColumns(header []string) (first, second int, ok bool) {
	return findColumns(header, endWords)
}

// namesEnds reports whether a row can only be the header of a list of edges.
func namesEnds(cells []string) bool {
	_, _, ok := findColumns(cells, endWords[:plainEndWords])
	return ok
}

func findColumns(header []string, pairs [][2]string) (first, second int, ok bool) {
	names := make([][]string, min(len(header), 64))
	for i := range names {
		names[i] = words(header[i])
	}
	for _, pair := range pairs {
		for i, name := range names {
			at := slices.Index(name, pair[0])
			if at < 0 {
				continue
			}
			other := slices.Clone(name)
			other[at] = pair[1]
			if j := slices.IndexFunc(names, func(name []string) bool { return slices.Equal(name, other) }); j >= 0 {
				return min(i, j), max(i, j), true
			}
		}
	}
	return 0, 1, false
}

// isIndexName reports whether a column's name is one that an index has.
func isIndexName(name string) bool {
	switch strings.Join(words(name), "") {
	case "", "index", "unnamed0", "row", "no", "nr", "edge", "edgeid", "link", "linkid", "line", "branch":
		return true
	}
	return false
}
