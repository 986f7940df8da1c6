package graphfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// isDOT reports whether code, which starts after any comments, opens a Graphviz graph.
func isDOT(code string) bool {
	opening, _, found := strings.Cut(code[:min(len(code), 512)], "{")
	opening, _, _ = strings.Cut(opening, "/") // A comment.
	if strings.Contains(strings.TrimSpace(opening), "\n") {
		return false // The brace is an edge's attributes, under a title.
	}
	opening, _, _ = strings.Cut(opening, `"`) // The graph's name.
	words := strings.Fields(strings.ToLower(opening))
	if len(words) > 0 && words[0] == "strict" {
		words = words[1:]
	}
	return found && (len(words) == 1 || len(words) == 2) && (words[0] == "graph" || words[0] == "digraph")
}

// dotBytes is the most memory that the parser takes for a byte of text.
const dotBytes = 200

func (b *builder) readDOT(text string) error {
	if err := b.Budget.Ask("the statements", dotBytes*float64(len(text))); err != nil {
		return err
	}
	if braceDepth(text) > maxDepth {
		return fmt.Errorf("subgraphs nest more than %d deep, which is the limit", maxDepth)
	}
	file, err := dot.ParseString(text + "\n") // A last comment needs its line ended.
	if err != nil {
		return fmt.Errorf("%.200s", strings.Join(strings.Fields(err.Error()), " "))
	}
	if len(file.Graphs) > 1 {
		return errSecondGraph
	}
	graph := file.Graphs[0]
	r := dotReader{builder: b, named: map[string][]int{}}
	if _, err := r.statements(graph.Stmts, graph.Directed, 0); err != nil {
		return err
	}
	if err := b.MergeArcs(`if they do, write "graph" and "--", or "edge [dir=both]"`); err != nil {
		return err
	}
	return b.Arrange()
}

// braceDepth returns how deep the braces outside strings nest. The parser recurses so deep.
func braceDepth(text string) (deepest int) {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case c == '{' && !quoted:
			depth++
			deepest = max(deepest, depth)
		case c == '}' && !quoted:
			depth = max(depth-1, 0)
		}
	}
	return deepest
}

type dotReader struct {
	*builder
	named map[string][]int // The nodes of each subgraph that has a name, which may be opened again.
}

// dotID returns an identifier without its quotes.
func dotID(id string) string {
	if len(id) < 2 || id[0] != '"' {
		return id
	}
	return strings.ReplaceAll(strings.ReplaceAll(id[1:len(id)-1], "\\\n", ""), `\"`, `"`)
}

// statements reads the body of a graph, and returns the nodes in it if it is a subgraph.
func (r *dotReader) statements(body []ast.Stmt, directed bool, depth int) (members []int, err error) {
	if depth > maxDepth {
		return nil, errors.New("subgraphs nest too deep")
	}
	for _, statement := range body {
		var nodes []int
		switch s := statement.(type) {
		case *ast.NodeStmt:
			nodes, err = r.nodeStatement(s)
		case *ast.EdgeStmt:
			nodes, err = r.edgeStatement(s, directed, depth)
		case *ast.Subgraph:
			nodes, err = r.vertex(s, directed, depth)
		case *ast.AttrStmt:
			if s.Kind == ast.EdgeKind {
				directed = r.edgeAttributes(s.Attrs, directed)
			}
		}
		if err == nil && depth > 0 {
			members, err = r.extend(members, nodes)
		}
		if err != nil {
			return nil, err
		}
	}
	return members, nil
}

// extend appends nodes to a list of them, if the budget has room.
func (r *dotReader) extend(list, nodes []int) ([]int, error) {
	if err := r.Budget.Ask("the subgraphs so far", 16*float64(len(nodes))); err != nil {
		return nil, err
	}
	return append(list, nodes...), nil
}

func (r *dotReader) nodeStatement(s *ast.NodeStmt) ([]int, error) {
	id := dotID(s.Node.ID)
	if id == `\n` {
		return nil, nil // Some releases of pydot write a node for the end of the file.
	}
	node, err := r.Node(id)
	if err == nil && !r.Declared[node] {
		_, err = r.Declare(id)
	}
	if err != nil {
		return nil, err
	}
	for _, a := range s.Attrs {
		if label := dotID(a.Val); dotID(a.Key) == "label" && label != `\N` {
			r.Labels[node] = label
		}
	}
	return []int{node}, nil
}

// edgeAttributes notes a weight, and reports whether the edges are still directed.
func (r *dotReader) edgeAttributes(attributes []*ast.Attr, directed bool) bool {
	for _, a := range attributes {
		switch value := dotID(a.Val); dotID(a.Key) {
		case "weight":
			r.Weighted = true
		case "dir":
			directed = directed && value != "both" && value != "none"
		}
	}
	return directed
}

// edgeStatement reads a chain such as a -- b -- {c d}, and returns its nodes.
func (r *dotReader) edgeStatement(s *ast.EdgeStmt, directed bool, depth int) ([]int, error) {
	from, err := r.vertex(s.From, directed, depth)
	if err != nil {
		return nil, err
	}
	all := slices.Clone(from)
	arcs := r.edgeAttributes(s.Attrs, directed)
	for link := s.To; link != nil; link = link.To {
		to, err := r.vertex(link.Vertex, directed, depth)
		if err != nil {
			return nil, err
		}
		if err := r.joinAll(from, to, arcs && link.Directed); err != nil {
			return nil, err
		}
		if all, err = r.extend(all, to); err != nil {
			return nil, err
		}
		from = to
	}
	return all, nil
}

func (r *dotReader) joinAll(from, to []int, directed bool) error {
	for _, i := range from {
		for _, j := range to {
			if err := r.Link(i, j, directed); err != nil {
				return err
			}
		}
	}
	return nil
}

// vertex returns the nodes at one end of an edge.
func (r *dotReader) vertex(v ast.Vertex, directed bool, depth int) ([]int, error) {
	switch v := v.(type) {
	case *ast.Node:
		node, err := r.Node(dotID(v.ID))
		return []int{node}, err
	case *ast.Subgraph:
		nodes, err := r.statements(v.Stmts, directed, depth+1)
		if id := dotID(v.ID); err == nil && id != "" {
			nodes, err = r.extend(nodes, r.named[id])
			r.named[id] = slices.Clone(nodes)
		}
		slices.Sort(nodes)
		return slices.Compact(nodes), err
	}
	return nil, fmt.Errorf("%.40s is neither a node nor a subgraph", v)
}
