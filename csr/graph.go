// Package csr holds connected, undirected graphs in compressed sparse row form.
package csr

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"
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
	var buffer [513]int32
	return build(withRoom(nodes, 2*len(edges)), edges, scratch(buffer[:], 2*nodes+1))
}

// Builder makes many graphs from few allocations. A graph keeps alive the memory of some that
// were made beside it. The zero Builder is ready.
type Builder struct {
	graphs      []Graph
	cells, work []int32
}

// New is like the function [New], for edges whose ends lie in pairs, end to end.
func (b *Builder) New(nodes int, ends []int32) (*Graph, error) {
	const slabGraphs, slabCells = 64, 16 << 10
	if len(ends)%2 != 0 {
		return nil, fmt.Errorf("%d ends do not make pairs", len(ends))
	}
	if err := checkSize(nodes, len(ends)/2); err != nil {
		return nil, err
	}
	size := nodes + 1 + len(ends)
	if len(b.cells) < size {
		b.cells = make([]int32, max(size, slabCells))
	}
	if len(b.graphs) == 0 {
		b.graphs = make([]Graph, slabGraphs)
	}
	g := &b.graphs[0]
	g.start, g.index = b.cells[:nodes+1:nodes+1], b.cells[nodes+1:size:size]
	b.graphs, b.cells = b.graphs[1:], b.cells[size:]
	b.work = append(b.work[:0], make([]int32, 2*nodes+1)...)
	edges := unsafe.Slice((*[2]int32)(unsafe.Pointer(unsafe.SliceData(ends))), len(ends)/2)
	return build(g, edges, b.work)
}

// build fills a graph that has room for the edges. work is 2·nodes + 1 zeros.
func build[T int | int32](g *Graph, edges [][2]T, work []int32) (*Graph, error) {
	nodes := g.Nodes()
	if !fillSorted(g, edges, work) {
		for e, ends := range edges {
			if uint(ends[0]) >= uint(nodes) || uint(ends[1]) >= uint(nodes) {
				return nil, fmt.Errorf("edge %d joins %d and %d, but the nodes are 0 to %d", e, ends[0], ends[1], nodes-1)
			}
		}
		fillAny(g, edges, work)
	}
	clear(work[:nodes])
	if node, found := g.unreachable(work); found {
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

// fillSorted is the quick way for the edges that most programs write: i < j, in range and in
// increasing order. For any others it returns false, and leaves g alone.
func fillSorted[T int | int32](g *Graph, edges [][2]T, work []int32) bool {
	nodes := g.Nodes()
	below, above := work[:nodes], work[nodes:][:nodes] // Edges to lower nodes, and the end of those to higher.
	last := int64(-1)
	for e := range edges {
		i, j := int(edges[e][0]), int(edges[e][1]) // A copy of the pair would go through the stack.
		rank := int64(i)<<32 | int64(j)
		if uint(j) >= uint(len(below)) || uint(i) >= uint(j) || rank <= last {
			return false
		}
		below[j]++
		above[i], last = int32(e+1), rank
	}
	// Row i has its lower neighbours, and then its own edges in their order. So below becomes
	// where the next of the first goes, and above how far the second are moved.
	var lower, upper, start int32
	for i := range nodes {
		lower += below[i]
		upper = max(upper, above[i])
		below[i], above[i] = start, lower
		start = lower + upper
		g.start[i+1] = start
	}
	index := g.index
	for e := range edges {
		i, j := int(edges[e][0]), int(edges[e][1])
		next := below[j]
		index[e+int(above[i])], index[next], below[j] = int32(j), int32(i), next+1
	}
	return true
}

// fillAny takes any edges that are in range.
func fillAny[T int | int32](g *Graph, edges [][2]T, work []int32) {
	nodes := g.Nodes()
	if m := newBitMatrix(nodes, len(edges)); m != nil {
		for _, ends := range edges {
			m.join(int(ends[0]), int(ends[1]))
		}
		m.fill(g)
		return
	}
	for _, ends := range edges {
		g.start[ends[0]+1]++
		g.start[ends[1]+1]++
	}
	for i := range nodes {
		g.start[i+1] += g.start[i]
	}
	next := append(work[:0], g.start...)
	for _, ends := range edges {
		for k, i := range ends {
			g.index[next[i]] = int32(ends[1-k])
			next[i]++
		}
	}
	g.tidy()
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

// unreachable returns the first node that no path joins to node 0. work is 2·nodes + 1 numbers, of
// which the first nodes are zero.
func (g *Graph) unreachable(work []int32) (node int, found bool) {
	n := g.Nodes()
	seen, queue, queued := work[:n], work[n:], 1
	seen[0], queue[0] = 1, 0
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
