package graphtable

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
)

// edgeReader reads the rows of an edge list whose layout is known.
type edgeReader struct {
	*builder
	*edgeList
	weights bool  // A row has had a number after its nodes.
	zeros   int   // The rows in which that number is 0.
	width   int   // Of the first row.
	uses    []int // How many ends of edges each node is.
	firstAt []int // The line on which each node first is.
	ignored int   // The most cells that a row has beside its nodes and its index.
	headers int   // Repeats of the header, as files have that were joined.
}

var errRagged = errors.New("each row must be one edge, and a name with spaces needs quotes")

func (b *builder) readEdges(l *edgeList) error {
	e := edgeReader{builder: b, edgeList: l}
	for r := range l.rows(l.body()[0].line) {
		if isName(r.cells[len(r.cells)-1]) && slices.Equal(r.cells, l.header) {
			e.headers++
			continue
		}
		if err := e.add(r); err != nil {
			return fmt.Errorf("%v: %w", r, err)
		}
	}
	if len(b.Edges) == 0 {
		return ErrNoEdges
	}
	if err := e.checkNodes(); err != nil {
		return err
	}
	e.noteColumns()
	e.noteComments()
	return nil
}

// looseEdge returns the nodes of a row that has two numbers, whatever separates them, and
// perhaps a remark. It skips some cells first.
func looseEdge(r row, skip int) ([2]string, bool) {
	cells := looseCells(r.text)
	cells = cells[min(skip, len(cells)):]
	if len(cells) < 2 || !isWhole(cells[0]) || !isWhole(cells[1]) || len(cells) > 2 && isNumber(cells[2]) {
		return [2]string{}, false
	}
	return [2]string(cells), true
}

func isConnector(cell string) bool {
	return cell == "-" || cell == "--" || cell == "->" || cell == "<->"
}

func (e *edgeReader) add(r row) error {
	ends, err := e.endsOf(r)
	if errors.Is(err, errRagged) {
		return err
	}
	if e.numeric && (err != nil || !isWhole(ends[0]) || !isWhole(ends[1])) {
		// Numbers need no single separator. But a missing cell must not shift the others.
		skip := e.ends[0]
		if r.cells[0] == "" {
			skip = max(skip-1, 0)
		}
		loose, ok := looseEdge(r, skip)
		missing := slices.Contains(r.cells[min(e.ends[0], len(r.cells)):min(e.ends[1]+1, len(r.cells))], "")
		if ok && e.ends[1] == e.ends[0]+1 && (e.narrow || !missing) {
			ends, err = loose, nil
		}
	}
	if err != nil {
		return err
	}
	var edge [2]int
	for i, id := range ends {
		if edge[i], err = e.nodeOf(id, r.line); err != nil {
			return err
		}
		e.uses[edge[i]]++
	}
	e.Weighted = e.Weighted || e.weights || strings.Contains(r.attributes, "weight")
	return e.AddEdge(e.Budget, edge[0], edge[1])
}

// endsOf returns the two cells of a row that hold its nodes, and takes note of the others.
func (e *edgeReader) endsOf(r row) (ends [2]string, err error) {
	cells := r.cells
	if len(cells) > 2 && isConnector(cells[1]) {
		cells = slices.Delete(slices.Clone(cells), 1, 2)
	}
	if e.narrow && len(cells) > 2 && (cells[0] == "" || cells[1] == "") && len(r.filled()) == 2 {
		cells = r.filled()
	}
	if len(cells) <= e.ends[1] || cells[e.ends[0]] == "" || cells[e.ends[1]] == "" {
		return ends, errors.New("needs two nodes, with a comma, a semicolon, a tab or a space between them")
	}
	ends = [2]string{cells[e.ends[0]], cells[e.ends[1]]}
	if e.width == 0 {
		e.width = len(cells)
	}
	extra := cells[e.ends[1]+1:]
	if len(cells) != e.width && e.header == nil {
		longer := len(cells) > e.width
		if longer && isWhole(cells[e.width]) || !longer && e.weights && e.separator == ' ' || !e.numeric && e.separator == ' ' {
			return ends, fmt.Errorf("has %d cells, but the first edge has %d; %w", len(cells), e.width, errRagged)
		}
	}
	for i, cell := range extra {
		if cell != "" {
			e.ignored = max(e.ignored, i+1)
			e.weights = e.weights || i == 0 && isNumber(cell)
		}
	}
	if len(extra) == 1 && extra[0] != "" && ends[0] != ends[1] {
		if x, ok := parseEntry(extra[0]); ok && x == 0 {
			e.zeros++
		}
	}
	return ends, nil
}

// nodeOf returns the node that has an id. A whole number is one node however it is written.
func (e *edgeReader) nodeOf(id string, line int) (int, error) {
	if node, ok := e.Index[id]; ok {
		return node, nil
	}
	number, whole := graphspec.WholeNumber(id)
	switch {
	case whole:
		id = strconv.FormatUint(number, 10)
	case isCellError(id):
		return 0, fmt.Errorf("%.40q is a spreadsheet's error, and not a node", id)
	case isNumber(id) && strings.ContainsAny(id, ".,-"):
		return 0, fmt.Errorf("%.40q is neither a name nor a whole number from 0 up; a table of positions needs --radius", id)
	}
	node, err := e.Node(id)
	if err == nil && node == len(e.uses) {
		e.uses = append(e.uses, 0)
		e.firstAt = append(e.firstAt, line)
	}
	return node, err
}

// isMissing reports whether a cell is how a program writes a value that it lacks.
func isMissing(cell string) bool {
	return slices.Contains([]string{"NA", "N/A", "NaN", "nan", "None", "null", "NULL", "<NA>", "?", "-"}, cell)
}

// checkNodes looks for slips among the ids, each of which has become a node of its own.
func (e *edgeReader) checkNodes() error {
	numbered, slip := 0, -1
	var names []string
	for node, id := range e.Names {
		if isWhole(id) {
			numbered += e.uses[node]
			continue
		}
		names = append(names, id)
		if slip < 0 && (e.uses[node] == 1 || isMissing(id)) {
			slip = node
		}
	}
	switch {
	case slip >= 0 && numbered >= len(e.Edges):
		hint := ""
		if e.weights {
			hint = "; a table of positions needs --radius"
		}
		for r := range e.rows(e.firstAt[slip]) {
			return fmt.Errorf("%v: %.40q is not a number, but most nodes are; to mix the two, use a format that lists its nodes, such as node-link JSON%s",
				r, e.Names[slip], hint)
		}
	case numbered > 0 && names != nil:
		e.Note("some nodes are numbers and some are names (%s), so agents follow their first appearance", graphspec.List(names))
	case len(e.Names) <= 2 && len(e.Edges) > 2 && e.weights && !namesEnds(e.header):
		return fmt.Errorf("this looks like an adjacency matrix, but it has %d rows and %d columns, or a cell that is not a number", len(e.Edges), e.width)
	}
	if i := slices.IndexFunc(names, isMissing); i >= 0 {
		e.Note("%q was read as the name of a node, but may be a missing value", names[i])
	}
	spellings := make(map[string]string, len(names))
	for _, name := range names {
		if other, ok := spellings[graphspec.Fold(name)]; ok {
			e.Note("%s and %s differ only in letter case, and were read as two nodes", graphspec.Quote(other), graphspec.Quote(name))
			break
		}
		spellings[graphspec.Fold(name)] = name
	}
	return nil
}

// noteComments notes the first comment that could be an edge from a node such as "#3". It is
// one if another row has that node.
func (e *edgeReader) noteComments() {
	if !slices.ContainsFunc(e.Names, isComment) {
		return
	}
	var r row
	for r.text = range strings.Lines(e.text) {
		r.line++
		first, _, _ := strings.Cut(strings.TrimSpace(r.text), string(e.separator))
		if _, isNode := e.Index[strings.TrimSpace(first)]; isNode && isComment(first) {
			e.Note("skipped %v, as a comment; if it is an edge, put the names that start with %q in quotes", r, first[:1])
			return
		}
	}
}

func (e *edgeReader) noteColumns() {
	if e.zeros > 0 {
		e.Note("a row is an edge even if the cell after its nodes is 0 or false, as in %s; delete any that mean no link", phrase.Count(e.zeros, "row"))
	}
	if e.headers > 0 {
		e.Note("skipped %s of the header", phrase.Count(e.headers, "repeat"))
	}
	switch {
	case len(e.header) > 2 && !e.narrow && e.ends[1] < len(e.header):
		var others []string
		for i, name := range e.header {
			if i != e.ends[0] && i != e.ends[1] && name != "" {
				others = append(others, name)
			}
		}
		note := fmt.Sprintf("the nodes are in the columns %.40q and %.40q", e.header[e.ends[0]], e.header[e.ends[1]])
		if e.header[0] == "" {
			note += ", after an index"
		}
		if others != nil {
			note += "; ignored " + graphspec.List(others)
		}
		e.Note("%s", note)
	case e.ends[0] > 0:
		e.Note("ignored the first column, as an index")
	case e.ignored > 1 || e.ignored == 1 && !e.Weighted:
		e.Note("ignored %s after the two nodes", phrase.Count(e.ignored, "column"))
	}
}
