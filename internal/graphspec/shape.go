package graphspec

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/jsonscan"
)

// ShapeNames lists the graphs that have names, for messages.
const ShapeNames = "ring, path, star, complete, grid, torus, geometric:R"

type shapeKind uint8

const (
	listed shapeKind = iota // No shape: the edges are given.
	ring
	path
	star
	complete
	grid
	torus
	geometric
	randomEdges
)

var shapeWords = [...]string{
	ring: "ring", path: "path", star: "star", complete: "complete", grid: "grid", torus: "torus", geometric: "geometric",
}

// shape is a rule that makes a graph for a number of agents.
type shape struct {
	kind   shapeKind
	rows   int     // Of a grid or a torus; 0 for the squarest.
	radius float64 // Of a geometric graph.
	edges  int     // Of a graph with random edges.
	seed   uint64  // Likewise.
}

// parseShape returns the shape that a name starts with, or listed, and what follows a colon.
func parseShape(name string) (kind shapeKind, parameter string) {
	word, parameter, _ := strings.Cut(strings.ToLower(name), ":")
	return shapeKind(max(slices.Index(shapeWords[:], word), 0)), strings.TrimSpace(parameter)
}

// IsName reports whether text is meant as the name of a graph. Its parameter may be wrong.
func IsName(text string) bool {
	if len(text) > 64 || strings.Contains(text, "\n") {
		return false
	}
	kind, _ := parseShape(text)
	return kind != listed
}

// SetName makes s the graph that has a name such as "ring", "grid:3x4" or "geometric:0.3".
func (s *Spec) SetName(name string) error {
	kind, parameter := parseShape(name)
	s.shape = shape{kind: kind}
	switch {
	case kind == geometric:
		radius, err := strconv.ParseFloat(parameter, 64)
		if err != nil || !(radius > 0) || math.IsInf(radius, 0) {
			return fmt.Errorf("%.40q needs a positive radius, as in geometric:0.3", name)
		}
		s.shape.radius = radius
	case (kind == grid || kind == torus) && parameter != "":
		before, after, _ := strings.Cut(parameter, "x")
		rows, rowsErr := strconv.ParseInt(before, 10, 32)
		columns, columnsErr := strconv.ParseInt(after, 10, 32)
		if errors.Join(rowsErr, columnsErr) != nil || min(rows, columns) < 1 || rows*columns >= 1<<30 {
			return fmt.Errorf("%.40q needs rows and columns, as in %s:3x4", name, shapeWords[kind])
		}
		s.shape.rows, s.Nodes = int(rows), int(rows*columns)
	case kind == listed || parameter != "":
		return fmt.Errorf("%.40q is not one of %s", name, ShapeNames)
	}
	return nil
}

// Caution returns what a user may not expect of a named graph, or "".
func (s *Spec) Caution() string {
	if s.shape.kind != grid && s.shape.kind != torus || s.shape.rows > 0 {
		return ""
	}
	return "the rows and columns are the squarest whose product is the number of agents, so a prime number gives one row; " +
		shapeWords[s.shape.kind] + ":3x4 sets them"
}

func (s shape) build(r Request) (*csr.Graph, error) {
	n := r.Agents
	pairs := float64(n) * float64(n-1) / 2
	edges, bytesEach := float64(n), 12.0
	switch s.kind {
	case complete:
		edges, bytesEach = pairs, 8
	case grid, torus:
		edges, bytesEach = 2*float64(n), 32
	case randomEdges:
		if float64(s.edges) <= pairs {
			edges, bytesEach = float64(s.edges), 64
		}
	}
	if err := askEdges(r.Budget, edges, bytesEach); err != nil {
		return nil, err
	}
	switch s.kind {
	case ring:
		return csr.Ring(n), nil
	case path:
		return csr.Path(n), nil
	case star:
		return csr.Star(n), nil
	case complete:
		return csr.Complete(n), nil
	case grid, torus:
		return s.lattice(n)
	case geometric:
		return drawGeometric(r, s.radius)
	}
	g, err := csr.Random(n, s.edges, s.seed)
	return g, jsonscan.Within(".random_edges", err)
}

// lattice returns a grid or a torus whose nodes are numbered row by row.
func (s shape) lattice(n int) (*csr.Graph, error) {
	rows := s.rows
	if rows == 0 {
		rows = int(math.Sqrt(float64(n)))
		for n%rows != 0 {
			rows--
		}
	}
	columns := n / rows
	edges := make([][2]int, 0, 2*n)
	for node := range n {
		row, column := node/columns, node%columns
		if column+1 < columns || s.kind == torus {
			edges = append(edges, [2]int{node, row*columns + (column+1)%columns})
		}
		if row+1 < rows || s.kind == torus {
			edges = append(edges, [2]int{node, (node + columns) % n})
		}
	}
	return csr.New(n, edges)
}
