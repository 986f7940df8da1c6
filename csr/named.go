package csr

// Path returns the graph that joins each of n nodes to the next.
//
// Like the other named graphs, it has no nodes if n < 1 or if it would have
// 2**30 edges or more. Solving reports such a graph as invalid.
func Path(n int) *Graph {
	return named(n, int64(n-1), func(row []int32, i int) []int32 {
		return appendRange(appendRange(row, max(i-1, 0), i), i+1, min(i+2, n))
	})
}

// Ring returns the path on n nodes with its ends joined.
func Ring(n int) *Graph {
	if n < 3 {
		return Path(n)
	}
	return named(n, int64(n), func(row []int32, i int) []int32 {
		before, after := int32((i+n-1)%n), int32((i+1)%n)
		return append(row, min(before, after), max(before, after))
	})
}

// Star returns the graph that joins node 0 to each of the other n-1 nodes.
func Star(n int) *Graph {
	return named(n, int64(n-1), func(row []int32, i int) []int32 {
		if i == 0 {
			return appendRange(row, 1, n)
		}
		return append(row, 0)
	})
}

// Complete returns the graph that joins every pair of n nodes.
func Complete(n int) *Graph {
	return named(n, pairs(n), func(row []int32, i int) []int32 {
		return appendRange(appendRange(row, 0, i), i+1, n)
	})
}

func pairs(n int) int64 { return int64(n) * int64(n-1) / 2 }

// named builds a graph from a function that appends node i's neighbours.
func named(n int, edges int64, neighbors func(row []int32, i int) []int32) *Graph {
	if n < 1 || n > maxEntries || edges > maxEntries/2 {
		return new(Graph)
	}
	g := &Graph{start: make([]int32, n+1), index: make([]int32, 0, 2*edges)}
	for i := range n {
		g.index = neighbors(g.index, i)
		g.start[i+1] = int32(len(g.index))
	}
	return g
}

func appendRange(row []int32, from, to int) []int32 {
	for j := from; j < to; j++ {
		row = append(row, int32(j))
	}
	return row
}
