// Package csr holds connected, undirected graphs in compressed sparse row form.
package csr

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxEntries is the most nodes, and twice the most edges, that a Graph holds.
const maxEntries = math.MaxInt32 - 1

// Graph is a connected, undirected graph without weights or self-loops, whose
// nodes are numbered from 0. It never changes, so any number of problems and
// goroutines may share one. The zero Graph has no nodes.
type Graph struct {
	start, index []int32
}

// DisconnectedError reports a node that no path joins to node 0.
type DisconnectedError struct {
	Node int
}

func (e *DisconnectedError) Error() string {
	return fmt.Sprintf("not connected: node %d cannot be reached from node 0", e.Node)
}

// New returns the graph with the given edges. Repeats, reverses and self-loops
// are dropped. A graph that is not connected gives a [*DisconnectedError].
func New(nodes int, edges [][2]int) (*Graph, error) {
	if err := checkSize(nodes, len(edges)); err != nil {
		return nil, err
	}
	if m := newBitMatrix(nodes, len(edges)); m != nil {
		for e, ends := range edges {
			if uint(ends[0]) >= uint(nodes) || uint(ends[1]) >= uint(nodes) {
				return nil, outOfRange(nodes, e, ends)
			}
			m.join(ends[0], ends[1])
		}
		if node, found := m.unreachable(); found {
			return nil, &DisconnectedError{Node: node}
		}
		return m.graph(), nil
	}

	// Row i is counted at i+2, so that filling it moves its end to i+1.
	cells := make([]int32, nodes+2+2*len(edges))
	start, index := cells[:nodes+2], cells[nodes+2:]
	ordered, last := true, int64(-1)
	for e, ends := range edges {
		i, j := ends[0], ends[1]
		if uint(i) >= uint(nodes) || uint(j) >= uint(nodes) {
			return nil, outOfRange(nodes, e, ends)
		}
		rank := int64(i)<<32 | int64(j)
		if i >= j || rank <= last {
			ordered = false
		}
		last = rank
		start[i+2]++
		start[j+2]++
	}
	for i := range nodes {
		start[i+2] += start[i+1]
	}
	for _, ends := range edges {
		i, j := ends[0], ends[1]
		index[start[i+1]] = int32(j)
		start[i+1]++
		index[start[j+1]] = int32(i)
		start[j+1]++
	}
	g := &Graph{start: start[: nodes+1 : nodes+1], index: index}
	if !ordered {
		g.tidy()
	}
	if node, found := g.unreachable(); found {
		return nil, &DisconnectedError{Node: node}
	}
	return g, nil
}

func outOfRange(nodes, e int, ends [2]int) error {
	return fmt.Errorf("edge %d joins %d and %d, but the nodes are 0 to %d", e, ends[0], ends[1], nodes-1)
}

func checkSize(nodes, edges int) error {
	if nodes < 1 {
		return errors.New("a graph needs at least one node")
	}
	if nodes > maxEntries || edges > maxEntries/2 {
		return fmt.Errorf("%d nodes and %d edges are more than a graph can hold", nodes, edges)
	}
	return nil
}

// tidy sorts each row and removes its repeats and self-loops.
func (g *Graph) tidy() {
	var from, kept int32
	for i, to := range g.start[1:] {
		row := g.index[from:to]
		slices.Sort(row)
		previous := int32(-1)
		for _, j := range row {
			if j != previous && int(j) != i {
				g.index[kept] = j
				kept++
			}
			previous = j
		}
		from, g.start[i+1] = to, kept
	}
	g.index = g.index[:kept:kept]
}

// unreachable returns the first node that no path joins to node 0.
func (g *Graph) unreachable() (node int, found bool) {
	n := g.Nodes()
	seen, queue := make([]bool, n), make([]int32, 1, n)
	seen[0] = true
	for next := 0; next < len(queue) && len(queue) < n; next++ {
		for _, j := range g.Neighbors(int(queue[next])) {
			if !seen[j] {
				seen[j] = true
				queue = append(queue, j)
			}
		}
	}
	node = slices.Index(seen, false)
	return node, node >= 0
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return max(len(g.start)-1, 0) }

// Edges returns the number of edges.
func (g *Graph) Edges() int { return len(g.index) / 2 }

// Degree returns the number of neighbours of node i.
func (g *Graph) Degree(i int) int { return int(g.start[i+1] - g.start[i]) }

// Neighbors returns the neighbours of node i in increasing order. The caller
// must not change them.
func (g *Graph) Neighbors(i int) []int32 { return g.index[g.start[i]:g.start[i+1]:g.start[i+1]] }

// Laplacian returns the graph's Laplacian in CSR form, with its values left
// implicit: row i has -1 in the columns index[start[i]:start[i+1]], and their
// count on the diagonal. The caller must not change the slices.
func (g *Graph) Laplacian() (start, index []int32) { return g.start, g.index }

// Equal reports whether g and h have the same nodes and edges.
func (g *Graph) Equal(h *Graph) bool {
	return g == h || g != nil && h != nil && slices.Equal(g.start, h.start) && slices.Equal(g.index, h.index)
}
