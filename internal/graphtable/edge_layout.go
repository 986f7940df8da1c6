package graphtable

import (
	"slices"
	"strings"

	"github.com/qbatch/qbatch/internal/graphspec"
)

// edgeList is a table with an edge in each row, and what is known of its layout.
type edgeList struct {
	*table
	numeric bool     // The rows start with two numbers, as a rule.
	skipped int      // Rows of the head that are titles or the header.
	header  []string // Or nil.
	ends    [2]int   // The columns of the two nodes.
	narrow  bool     // The rows have only two cells that are filled, wherever those are.
}

// body returns those rows of the head that are edges.
func (l *edgeList) body() []row { return l.head[l.skipped:] }

func (b *builder) readEdgeList(t *table, header Header) error {
	l := &edgeList{table: t, ends: [2]int{0, 1}}
	l.findBody(header)
	if len(l.body()) == 0 {
		return ErrNoEdges
	}
	b.noteSkipped(l.head[:l.skipped])
	if _, _, named := namedColumns(l.header); header == DetectHeader && len(l.header) == 2 && !l.numeric && !named {
		b.Note("that row shares no node with the others; if it is an edge, give --graph-header no")
	}
	whole := *l
	counted := header == DetectHeader && b.isCountLine(l)
	if counted {
		answer := "no"
		if l.header != nil {
			answer = "yes" // Only the header is then skipped.
		}
		b.Note("skipped %v, as a count of nodes or edges; if it is an edge, give --graph-header %s", l.body()[0], answer)
		l.skipped++
		header = WithHeader
	}
	b.findEnds(l)
	if err := b.readEdges(l); err != nil {
		return err
	}
	if header == DetectHeader && l.header == nil {
		b.noteFirstEdge(l)
	}
	if err := b.Arrange(); err != nil || !counted {
		return err
	}
	b.keepUncounted(whole)
	return nil
}

// findBody skips the titles and the header.
func (l *edgeList) findBody(header Header) {
	numbered := 0
	for i, r := range l.head {
		if _, ok := looseEdge(r, 0); ok || startsWithNumbers(r.cells) {
			numbered++
			l.numeric = i == len(l.head)-1
		}
	}
	l.numeric = l.numeric || 2*numbered > len(l.head)
	for len(l.body()) > 0 && l.isTitle(l.body()[0]) {
		l.skipped++
	}
	if header == NoHeader || len(l.body()) == 0 {
		return
	}
	headings := l.namedHeadings()
	if l.numeric {
		headings = l.numberedHeadings()
	}
	if rows := l.body()[headings:]; len(rows) > 1 && numbersColumns(rows[0].filled()) && l.isDefaultHeader(rows) {
		headings++
	}
	if header == WithHeader {
		headings = max(headings, 1)
	}
	if headings > 0 {
		l.skipped += headings
		l.header = l.head[l.skipped-1].cells
	}
}

// isTitle reports whether a row above the edges has too few cells to be one.
func (l *edgeList) isTitle(r row) bool {
	return len(r.filled()) == 1 && (isHeading(r) || !l.numeric && !isNumber(looseFirst(r)) && !isJoinedPair(r.filled()))
}

func looseFirst(r row) string { return append(looseCells(r.text), "")[0] }

// numberedHeadings returns how many rows stand above edges whose nodes are numbers.
func (l *edgeList) numberedHeadings() int {
	body := l.body()
	n := 0
	for n < len(body)-1 && isHeading(body[n]) {
		n++
	}
	// A few of the nodes may have names, and two of those may share the first edge.
	for n > 0 && l.recurs(body[n-1]) {
		n--
	}
	return n
}

// namedHeadings returns how many rows stand above edges whose nodes may have names. In a
// connected graph each edge shares a node with another, so a row that shares none is no edge.
func (l *edgeList) namedHeadings() int {
	body := l.body()
	if namesEnds(body[0].cells) {
		return 1
	}
	if len(body) == 1 {
		return 0
	}
	for i, r := range body[:min(len(body)-1, maxTitles)] {
		if i == 0 && r.cells[0] == "" && len(r.cells) > 2 {
			return 1 // An index column has no name.
		}
		if l.recurs(r) {
			return min(i, 1)
		}
		if _, _, ok := namedColumns(r.cells); ok {
			return i + 1
		}
		if startsWithNumbers(looseCells(r.text)) || slices.ContainsFunc(r.cells, isNumber) && !isHeading(r) {
			return min(i, 1)
		}
	}
	return 1
}

// recurs reports whether one of the first cells of a row is also in a later row that is not
// its copy.
func (l *edgeList) recurs(first row) bool {
	cells := first.filled()
	names := cells[:min(len(cells), 2)]
	if len(cells) > 2 && isWhole(cells[0]) && !isNumber(cells[2]) {
		names = cells[1:3] // After an index.
	}
	for r := range l.rows(first.line + 1) {
		if r.text != first.text && slices.ContainsFunc(r.cells, func(cell string) bool { return slices.Contains(names, cell) }) {
			return true
		}
	}
	return false
}

// isDefaultHeader reports whether the first of some rows, which is "0,1", cannot be an edge.
func (l *edgeList) isDefaultHeader(rows []row) bool {
	corner := rows[0].cells[0] == "" || l.separator == ' ' && strings.HasPrefix(rows[0].text, " ") && len(rows[0].cells) < len(rows[1].cells)
	indexed := corner && countsRows(rows[1:])
	if indexed || differsFromBody(rows) {
		return true
	}
	for r := range l.rows(rows[1].line) {
		for _, cell := range looseCells(r.text) {
			if number, ok := graphspec.WholeNumber(cell); ok && number <= 1 {
				return false
			}
		}
	}
	return true
}

// trial reads the edges of a layout apart from b, and returns nil if they have a fault.
func (b *builder) trial(l edgeList) *builder {
	t := b.scratch()
	if len(l.body()) == 0 || t.readEdges(&l) != nil {
		return nil
	}
	return t
}

// findEnds chooses the columns of the two nodes.
func (b *builder) findEnds(l *edgeList) {
	body := l.body()
	l.narrow = !slices.ContainsFunc(body, func(r row) bool { return len(r.filled()) > 2 })
	if l.narrow {
		return
	}
	if !slices.ContainsFunc(body, func(r row) bool { return r.cells[0] != "" }) {
		l.ends = [2]int{1, 2} // The edges are indented, and the rows above them are not.
	}
	thirdIsNode := !l.numeric || !slices.ContainsFunc(body, lacksThirdNumber)
	rowNames := l.header != nil && l.header[0] != "" && len(l.header) == len(body[0].cells)-1 && countsRows(body) && thirdIsNode
	if rowNames && len(l.header) > 2 {
		l.header = slices.Insert(slices.Clone(l.header), 0, "") // R leaves out the name of its row names.
	}
	first, second, named := namedColumns(l.header)
	switch {
	case named && (!rowNames || len(l.header) > 2) && first >= l.ends[0]:
		l.ends = [2]int{first, second}
	case len(l.header) > 2 && isIndexName(l.header[0]) && (l.header[0] == "" || thirdIsNode):
		l.ends = [2]int{1, 2}
	case countsRows(body):
		b.chooseIndex(l, rowNames)
	}
}

func lacksThirdNumber(r row) bool { return len(r.cells) < 3 || !isWhole(r.cells[2]) }

// chooseIndex decides whether a first column that counts the rows is an index, or holds nodes,
// as it does for a path with weights. It tries which of the two gives a graph.
func (b *builder) chooseIndex(l *edgeList, likely bool) {
	indexed := *l
	indexed.ends = [2]int{1, 2}
	withIndex, without := b.trial(indexed), b.trial(*l)
	third := l.body()[0].cells[min(2, len(l.body()[0].cells)-1)]
	switch {
	case withIndex == nil, l.numeric && isName(third):
	case without == nil, withIndex.Sound() && !without.Sound():
		l.ends = indexed.ends
	case withIndex.Sound() && likely:
		l.ends = indexed.ends
	case withIndex.Sound():
		b.Note("the first column counts the rows, but was read as nodes; if it is an index, add a header such as index,from,to")
	}
}

// noteFirstEdge notes a first edge that could also be a header or a count line, unless a
// later row has the same edge.
func (b *builder) noteFirstEdge(l *edgeList) {
	first, edge := l.body()[0], b.Edges[0]
	repeated := slices.Contains(b.Edges[1:], edge) || slices.Contains(b.Edges[1:], [2]int{edge[1], edge[0]})
	cells := first.filled()
	if repeated || first.attributes != "" || len(b.Edges) == 1 || len(cells) < 2 {
		return
	}
	nodes, _ := graphspec.WholeNumber(cells[0])
	edges, _ := graphspec.WholeNumber(cells[1])
	nearly := nodes+1 >= uint64(len(b.Names)) && edges+1 >= nodes
	switch {
	case numbersColumns(cells):
		b.Note("%v, was read as an edge, but is also the header that pandas writes; --graph-header yes or no settles it", first)
	case nearly && len(cells) == 2:
		b.Note("%v, was read as an edge, but looks like counts of nodes and edges; --graph-header yes or no settles it", first)
	}
}
