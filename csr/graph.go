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
	g := fromSorted(nodes, edges)
	if g == nil {
		for e, ends := range edges {
			if uint(ends[0]) >= uint(nodes) || uint(ends[1]) >= uint(nodes) {
				return nil, fmt.Errorf("edge %d joins %d and %d, but the nodes are 0 to %d", e, ends[0], ends[1], nodes-1)
			}
		}
		g = fromAny(nodes, edges)
	}
	if node, found := g.unreachable(); found {
		return nil, &DisconnectedError{Node: node}
	}
	return g, nil
}

// withRoom returns a graph whose slices are made, but not filled.
func withRoom(nodes, entries int) *Graph {
	cells := make([]int32, nodes+1+entries)
	return &Graph{cells[: nodes+1 : nodes+1], cells[nodes+1:]}
}

// scratch returns n zeros, from buffer if they fit.
func scratch(buffer []int32, n int) []int32 {
	if n > len(buffer) {
		return make([]int32, n)
	}
	return buffer[:n]
}

// fromSorted is the quick way for the edges that most programs write: i < j, in range and
// in increasing order. It returns nil for any others.
func fromSorted(nodes int, edges [][2]int) *Graph {
	var buffer [256]int32
	both := scratch(buffer[:], 2*nodes)
	below, above := both[:nodes], both[nodes:] // Edges to lower nodes, and the end of those to higher.
	last := int64(-1)
	for e, ends := range edges {
		i, j := ends[0], ends[1]
		rank := int64(i)<<32 | int64(j)
		if uint(j) >= uint(len(below)) || uint(i) >= uint(j) || rank <= last {
			return nil
		}
		below[j]++
		above[i], last = int32(e+1), rank
	}
	// Row i has its lower neighbours, and then its own edges in their order. So below
	// becomes where the next of the first goes, and above how far the second are moved.
	g := withRoom(nodes, 2*len(edges))
	var lower, upper int32
	for i := range nodes {
		lower, upper = lower+below[i], max(upper, above[i])
		below[i], above[i], g.start[i+1] = g.start[i], lower, lower+upper
	}
	index := g.index
	for e, ends := range edges {
		i, j := ends[0], ends[1]
		index[e+int(above[i])], index[below[j]] = int32(j), int32(i)
		below[j]++
	}
	return g
}

// fromAny takes any edges that are in range.
func fromAny(nodes int, edges [][2]int) *Graph {
	if m := newBitMatrix(nodes, len(edges)); m != nil {
		for _, ends := range edges {
			m.join(ends[0], ends[1])
		}
		return m.graph()
	}
	g := withRoom(nodes, 2*len(edges))
	for _, ends := range edges {
		g.start[ends[0]+1]++
		g.start[ends[1]+1]++
	}
	for i := range nodes {
		g.start[i+1] += g.start[i]
	}
	next := slices.Clone(g.start)
	for _, ends := range edges {
		for k, i := range ends {
			g.index[next[i]] = int32(ends[1-k])
			next[i]++
		}
	}
	g.tidy()
	return g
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
	var buffer [257]int32
	both := scratch(buffer[:], 2*n+1)
	seen, queue, queued := both[:n], both[n:], 1
	seen[0] = 1
	for next := 0; next < queued && queued < n; next++ {
		for _, j := range g.Neighbors(int(queue[next])) {
			queue[queued] = j // It stays only if j is new, which a branch would guess badly.
			queued, seen[j] = queued+1-int(seen[j]), 1
		}
	}
	if queued == n {
		return 0, false
	}
	return slices.Index(seen, 0), true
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
