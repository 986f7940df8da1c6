// Package graphtable reads graphs from tables: lists of edges, adjacency matrices and positions.
// It works out their separators, headers and columns from their content.
//
// It does not use package sheet, which reads a spreadsheet's rows in one pass. These tables have
// comments at the ends of lines, tuples for names and attributes in braces, and a layout is chosen
// by trying it on the whole text.
package graphtable

import (
	"errors"

	"github.com/qbatch/qbatch/internal/graphbuild"
)

// Header says whether a table's first row is a header.
type Header int

// The answers to that.
const (
	DetectHeader Header = iota
	WithHeader
	NoHeader
)

// ErrNoEdges is the error for text that has no row that could be an edge.
var ErrNoEdges = errors.New("no edges found")

// builder adds the readers of tables to a graphbuild.Builder.
type builder struct{ *graphbuild.Builder }

// scratch returns an empty builder that has the same budget.
func (b *builder) scratch() *builder { return &builder{graphbuild.New(b.Budget)} }

// Read reads a table that holds a graph's edges, and returns the name of its form.
func Read(into *graphbuild.Builder, text string, header Header) (format string, err error) {
	b := &builder{into}
	t, err := newTable(text)
	if err != nil {
		return "", err
	}
	if isAdjacencyList(text) {
		return "adjacency list", b.readAdjacencyList(t)
	}
	square, err := findSquare(t, header, b.Budget)
	if err != nil {
		return "", err
	}
	if square != nil {
		return "adjacency matrix", b.readSquare(square)
	}
	if err := refuseLabelledOblong(t); err != nil {
		return "", err
	}
	return "edge list", b.readEdgeList(t, header)
}

// noteSkipped notes the rows above a table's data.
func (b *builder) noteSkipped(rows []row) {
	const most = 3
	for i, r := range rows {
		switch {
		case i == len(rows)-1 && len(r.filled()) > 1:
			b.Note("skipped %v, as a header", r)
		case i < most:
			b.Note("skipped %v, as a title", r)
		case i == most:
			b.Note("skipped more titles, from line %d", r.line)
		}
	}
}
