package jsonl

import (
	"errors"
	"fmt"
	"strings"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

var namedGraphs = map[string]func(int) *csr.Graph{
	"ring": csr.Ring, "path": csr.Path, "star": csr.Star, "complete": csr.Complete,
}

// graphSpec is a graph as it was written, before the number of agents is known.
type graphSpec struct {
	name string

	random      bool
	randomEdges int
	seed        uint64

	edges    [][2]int
	nodes    int      // 0 if it was not stated.
	numbered bool     // The edges have the user's numbers, which may start at 1.
	labels   []string // Of the nodes, if they have ids.
}

// build returns the graph for n agents. It does not change g.
func (g *graphSpec) build(n int, a *arena) (*csr.Graph, error) {
	if g.nodes != 0 && g.nodes != n {
		return nil, fmt.Errorf("has %d nodes, but there are %d agents", g.nodes, n)
	}
	edges, perEdge := float64(max(len(g.edges), n)), 12.0
	if g.name == "complete" {
		edges, perEdge = float64(n)*float64(n-1)/2, 8
	} else if g.random && float64(g.randomEdges) <= float64(n)*float64(n-1)/2 {
		edges, perEdge = float64(g.randomEdges), 64
	}
	if edges > 1<<12 {
		if err := a.ask(fmt.Sprintf("%.0f edges", edges), edges*perEdge); err != nil {
			return nil, err
		}
	}
	switch {
	case edges >= 1<<30:
		return nil, fmt.Errorf("has %.0f edges, and a graph holds fewer than 2^30", edges)
	case g.name != "":
		return namedGraphs[g.name](n), nil
	case g.random:
		graph, err := csr.Random(n, g.randomEdges, g.seed)
		return graph, jsonscan.Within(".random_edges", err)
	}
	graph, err := csr.New(n, g.edges)
	if err != nil {
		return g.rebuild(n, err)
	}
	return graph, nil
}

// rebuild tries numbering from 1, and otherwise words an error from csr.New in the
// user's terms.
func (g *graphSpec) rebuild(n int, err error) (*csr.Graph, error) {
	least, most := n, 0
	for _, e := range g.edges {
		least, most = min(least, e[0], e[1]), max(most, e[0], e[1])
	}
	label := func(node int) string { return fmt.Sprint(node) }
	switch {
	case g.labels != nil:
		label = func(node int) string { return fmt.Sprintf("%.60s", g.labels[node]) }
	case g.numbered && least > 0 && most == n:
		shifted := make([][2]int, len(g.edges))
		for i, e := range g.edges {
			shifted[i] = [2]int{e[0] - 1, e[1] - 1}
		}
		var graph *csr.Graph
		if graph, err = csr.New(n, shifted); err == nil {
			return graph, nil
		}
		label = func(node int) string { return fmt.Sprint(node + 1) }
	case most >= n:
		return nil, fmt.Errorf("has node %d, but %d agents are numbered 0 to %d, or 1 to %d", most, n, n-1, n)
	}
	if apart, ok := errors.AsType[*csr.DisconnectedError](err); ok {
		err = fmt.Errorf("not connected: node %s cannot be reached from node %s", label(apart.Node), label(0))
	}
	return nil, err
}

const (
	keyEdges = iota
	keyLinks
	keyAdjacency
	keyRandomEdges
	keyNodes
	keyGraphSeed
	keyDirected
)

// The last two are networkx's, and are ignored.
var graphKeys = jsonscan.KeySet{"edges", "links", "adjacency", "random_edges", "nodes", "seed", "directed", "multigraph", "graph"}

// parse reads any of the ways to write a graph.
func (g *graphSpec) parse(s *jsonscan.Scanner, a *arena) error {
	*g = graphSpec{edges: g.edges[:0]}
	if cap(g.edges) > 1<<16 {
		g.edges = nil
	}
	switch s.Peek() {
	case jsonscan.Text:
		return g.setName(string(s.Text()))
	case jsonscan.Array:
		return g.parseEdges(s, a, nil)
	case jsonscan.Object:
		return g.parseObject(s, a)
	}
	return jsonscan.Unexpected(s, "a name, an array of edges or an object")
}

func (g *graphSpec) setName(name string) error {
	if g.name = strings.ToLower(name); namedGraphs[g.name] == nil {
		return fmt.Errorf("%.40q is not one of ring, path, star, complete", name)
	}
	return nil
}

func (g *graphSpec) parseObject(s *jsonscan.Scanner, a *arena) error {
	var seen, given jsonscan.Members
	var edges []byte // Their text, for when the nodes turn out to have ids.
	var edgesErr error
	var ids map[string]int
	directed, form := false, -1
	s.Enter()
	for name, ok := s.Key(); ok; name, ok = s.Key() {
		key, err := seen.Add(graphKeys, name)
		if err != nil {
			return err
		}
		if jsonscan.IsNull(s) {
			continue
		}
		if given |= 1 << key; key <= keyRandomEdges {
			if form >= 0 {
				return fmt.Errorf("has both %s and %s", graphKeys[form], graphKeys[key])
			}
			form = key
		}
		switch key {
		case keyEdges, keyLinks:
			start := s.Pos
			if edgesErr = g.parseEdges(s, a, nil); edgesErr != nil && s.Err == nil {
				s.Pos, s.Fresh = start, false
				s.Skip()
			}
			edges = s.Data[start:s.Pos]
		case keyAdjacency:
			err = g.parseAdjacency(s, a)
		case keyRandomEdges:
			g.random = true
			g.randomEdges, err = jsonscan.ReadCount(s, 0)
		case keyNodes:
			ids, err = g.parseNodes(s, a)
		case keyGraphSeed:
			g.seed, err = jsonscan.ReadSeed(s)
		case keyDirected:
			directed = string(s.Span()) == "true"
		default:
			s.Skip()
		}
		if err = jsonscan.Intact(s, err); err != nil {
			return jsonscan.Within("."+graphKeys[key], err)
		}
	}
	switch {
	case form < 0:
		return errors.New("needs one of edges, links, adjacency and random_edges")
	case given.Has(keyGraphSeed) && !g.random:
		return jsonscan.Within(".seed", errors.New("has no meaning without random_edges"))
	case ids != nil && edges != nil:
		g.edges = g.edges[:0]
		edgesErr = g.parseEdges(&jsonscan.Scanner{Data: edges}, a, ids)
	}
	if edgesErr == nil && directed {
		return g.checkMutual()
	}
	return jsonscan.Within("."+graphKeys[form], edgesErr)
}

// checkMutual checks that a directed graph has the reverse of each of its edges.
func (g *graphSpec) checkMutual() error {
	has := make(map[[2]int]bool, len(g.edges))
	for _, e := range g.edges {
		has[e] = true
	}
	for i, e := range g.edges {
		if !has[[2]int{e[1], e[0]}] {
			return jsonscan.Within(".directed", fmt.Errorf("link %d goes only one way, but the method needs links that go both ways", i))
		}
	}
	return nil
}

// count records the number of nodes.
func (g *graphSpec) count(n int) error {
	if n == 0 {
		return errors.New("has no nodes")
	}
	if g.nodes != 0 && g.nodes != n {
		return fmt.Errorf("gives %d nodes, but the graph has %d", n, g.nodes)
	}
	g.nodes = n
	return nil
}

func (g *graphSpec) parseAdjacency(s *jsonscan.Scanner, a *arena) error {
	if s.Peek() != jsonscan.Array {
		return jsonscan.Unexpected(s, "an array of rows")
	}
	var cells []bool
	rows, width := 0, 0
	for s.Enter(); s.More(); rows++ {
		if s.Peek() != jsonscan.Array {
			return jsonscan.At(rows, jsonscan.Unexpected(s, "a row of 0 and 1, or of booleans"))
		}
		start := len(cells)
		for s.Enter(); s.More(); {
			joined, err := readCell(s)
			if err == nil {
				err = reserve(a, &cells, 1)
			}
			if err != nil {
				return jsonscan.At(rows, jsonscan.At(len(cells)-start, err))
			}
			cells = append(cells, joined)
		}
		if rows == 0 {
			width = len(cells)
		} else if len(cells)-start != width {
			return jsonscan.At(rows, fmt.Errorf("has %d entries, but the first row has %d", len(cells)-start, width))
		}
	}
	if rows != width {
		return fmt.Errorf("has %d rows and %d columns, but must be square", rows, width)
	}
	for i := range rows {
		for j := i + 1; j < rows; j++ {
			if cells[i*rows+j] != cells[j*rows+i] {
				return fmt.Errorf("not symmetric: [%d][%d] and [%d][%d] differ", i, j, j, i)
			}
			if cells[i*rows+j] {
				if err := g.addEdge(a, [2]int{i, j}); err != nil {
					return err
				}
			}
		}
	}
	return g.count(rows)
}

func readCell(s *jsonscan.Scanner) (bool, error) {
	if s.Peek() == jsonscan.Boolean {
		return string(s.Span()) == "true", nil
	}
	x, err := jsonscan.ReadNumber(s)
	if err == nil && x != 0 && x != 1 {
		err = fmt.Errorf("must be 0 or 1, not %v: the method has no weights", x)
	}
	return x == 1, err
}
