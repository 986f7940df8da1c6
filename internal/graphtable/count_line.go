package graphtable

import (
	"slices"
	"strconv"

	"github.com/qbatch/qbatch/internal/graphspec"
)

// isCountLine reports whether the first row gives the numbers of nodes and of edges in the
// rest, or one of those.
func (b *builder) isCountLine(l *edgeList) bool {
	body := l.body()
	var counts []uint64
	for _, cell := range looseCells(body[0].text) {
		number, err := strconv.ParseUint(cell, 10, 64)
		if err != nil {
			return false
		}
		counts = append(counts, number)
	}
	if len(counts) == 3 && counts[0] == counts[1] {
		counts = counts[1:] // The sizes of a sparse matrix.
	}
	if len(counts) == 0 || len(counts) > 2 || len(body) < 2 || body[0].attributes != "" {
		return false
	}
	_, _, named := namedColumns(l.header)
	if len(counts) == 2 && (counts[1] < uint64(len(body)-1) || named || l.continues(counts)) {
		return false
	}
	rest := *l
	rest.skipped++
	b.scratch().findEnds(&rest)
	t := b.trial(rest)
	if t == nil {
		return false
	}
	nodes, edges := uint64(len(t.Names)), uint64(len(t.Edges))
	if len(counts) == 1 {
		return counts[0] == nodes || counts[0] == edges
	}
	// A row that links two parts, or fills a gap in the numbers, is an edge.
	parts, _ := t.Components()
	return counts[0] == nodes && counts[1] == edges && parts == 1 && !t.lacksOneNumber()
}

// lacksOneNumber reports whether the nodes would count from 0 or 1, but for one that is missing.
func (b *builder) lacksOneNumber() bool {
	least, most := uint64(1), uint64(0)
	for _, name := range b.Names {
		number, ok := graphspec.WholeNumber(name)
		if !ok {
			return false
		}
		least, most = min(least, number), max(most, number)
	}
	return most-least == uint64(len(b.Names))
}

// continues reports whether the second row goes on from a first row that could be counts, as
// in a walk or a list that is sorted downwards: "5 4", and then "4 3" or "5 1".
func (l *edgeList) continues(counts []uint64) bool {
	second := looseCells(l.body()[1].text)
	number, ok := graphspec.WholeNumber(looseFirst(l.body()[1]))
	return ok && slices.Contains(counts, number) && len(second) == len(looseCells(l.body()[0].text))
}

// keepUncounted also keeps the graph whose first edge is the count line of l, if that adds the
// next node in the numbering. A tree that starts with "5 4" may have 5 nodes or 6.
func (b *builder) keepUncounted(l edgeList) {
	row := l.body()[0]
	next, _ := graphspec.WholeNumber(b.Names[b.Nodes-1])
	if !b.Numbered() || !slices.Contains(looseCells(row.text), strconv.FormatUint(next+1, 10)) {
		return
	}
	t := b.trial(l)
	if t == nil || t.Arrange() != nil || t.Nodes != b.Nodes+1 {
		return
	}
	t.Tidy()
	if t.Sound() {
		b.Uncounted = &t.Spec
		b.Note("problems with %d agents have line %d as an edge, since it adds the node that they need", t.Nodes, row.line)
	}
}
