package csr

import (
	"fmt"
	"math/bits"

	"github.com/qbatch/qbatch/internal/random"
)

// Random returns a random connected graph, distributed as in Zhu, Hong and
// Chen: edges are taken from the complete graph in random order, except for
// those whose loss would disconnect it, until the given number remain. A seed
// gives the same graph on every CPU and in every release.
func Random(nodes, edges int, seed uint64) (*Graph, error) {
	if err := checkSize(nodes, edges); err != nil {
		return nil, err
	}
	if edges < nodes-1 || int64(edges) > pairs(nodes) {
		return nil, fmt.Errorf("a connected graph on %d nodes has %d to %d edges, not %d", nodes, nodes-1, pairs(nodes), edges)
	}
	m := newBitMatrix(nodes, edges)
	if m == nil {
		return randomSparse(nodes, edges, seed)
	}
	// If the first edges to be drawn are connected, drawEdges would keep just those. In a
	// dense graph they nearly always are, and they can be drawn several times faster.
	if 2*edges >= nodes*bits.Len(uint(nodes)) {
		for i := range nodes {
			m.join(i, i)
		}
		source := random.New(seed)
		for left := edges; left > 0; {
			i, j := drawPair(&source, nodes)
			left -= 1 - m.bit(i, j)
			m.join(i, j)
		}
		g := m.graph()
		var buffer [257]int32
		if _, found := g.unreachable(scratch(buffer[:], 2*nodes+1)); !found {
			return g, nil
		}
		clear(m.rows)
	}
	drawEdges(nodes, edges, seed, func(i, j int) bool {
		fresh := m.bit(i, j) == 0
		m.join(i, j)
		return fresh
	})
	return m.graph(), nil
}

func randomSparse(nodes, edges int, seed uint64) (*Graph, error) {
	list := make([][2]int, 0, edges)
	taken := make(map[[2]int32]bool, edges)
	drawEdges(nodes, edges, seed, func(i, j int) bool {
		pair := [2]int32{int32(min(i, j)), int32(max(i, j))}
		if taken[pair] {
			return false
		}
		taken[pair] = true
		list = append(list, [2]int{i, j})
		return true
	})
	return New(nodes, list)
}

func drawPair(source *random.Source, nodes int) (i, j int) {
	draw := source.Uint64()
	return int(draw >> 32 * uint64(nodes) >> 32), int(draw & (1<<32 - 1) * uint64(nodes) >> 32)
}

// drawEdges calls add, which reports whether an edge is new, until the graph is
// whole.
//
// It runs the paper's process backwards, which never visits all the pairs. The
// edges that survive deletion in a random order are, in the reverse order,
// those that join two components and the first edges-(nodes-1) of the others.
func drawEdges(nodes, edges int, seed uint64, add func(i, j int) bool) {
	parent := appendRange(make([]int32, 0, nodes), 0, nodes)
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	source := random.New(seed)
	for joins, spare := nodes-1, edges-(nodes-1); joins+spare > 0; {
		i, j := drawPair(&source, nodes)
		if joins > 0 {
			if a, b := root(int32(i)), root(int32(j)); a != b {
				parent[max(a, b)] = min(a, b)
				add(i, j)
				joins--
				continue
			}
		}
		if spare > 0 && i != j && add(i, j) {
			spare--
		}
	}
}
