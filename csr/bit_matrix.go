package csr

import "math/bits"

// bitMatrix is an adjacency matrix. It sorts edges and drops their repeats for nothing,
// which makes it the quickest way to build a graph that is small or dense.
type bitMatrix struct {
	nodes, words int
	rows         []uint64
}

// newBitMatrix returns a matrix without edges, or nil if it would take much more room
// than a list of the edges.
func newBitMatrix(nodes, edges int) *bitMatrix {
	words := (nodes + 63) / 64
	if int64(nodes)*int64(words) > 2*int64(edges) {
		return nil
	}
	return &bitMatrix{nodes, words, make([]uint64, nodes*words)}
}

func (m *bitMatrix) has(i, j int) bool { return m.rows[i*m.words+j>>6]>>(j&63)&1 != 0 }

func (m *bitMatrix) join(i, j int) {
	m.rows[i*m.words+j>>6] |= 1 << (j & 63)
	m.rows[j*m.words+i>>6] |= 1 << (i & 63)
}

// unreachable returns the first node that no path joins to node 0.
func (m *bitMatrix) unreachable() (node int, found bool) {
	both := make([]uint64, 2*m.words)
	seen, visited := both[:m.words], both[m.words:]
	seen[0] = 1
	for grew := true; grew; {
		grew = false
		for w := range seen {
			for ; seen[w] != visited[w]; grew = true {
				bit := bits.TrailingZeros64(seen[w] &^ visited[w])
				visited[w] |= 1 << bit
				for k, word := range m.rows[(w<<6+bit)*m.words:][:m.words] {
					seen[k] |= word
				}
			}
		}
	}
	for w, word := range seen {
		if node = w<<6 + bits.TrailingZeros64(^word); word != 1<<64-1 && node < m.nodes {
			return node, true
		}
	}
	return 0, false
}

// graph returns the graph, without self-loops.
func (m *bitMatrix) graph() *Graph {
	entries := 0
	for i := range m.nodes {
		m.rows[i*m.words+i>>6] &^= 1 << (i & 63)
	}
	for _, word := range m.rows {
		entries += bits.OnesCount64(word)
	}
	cells := make([]int32, m.nodes+1+entries)
	start, index, next := cells[:m.nodes+1:m.nodes+1], cells[m.nodes+1:], 0
	for i := range m.nodes {
		for w, word := range m.rows[i*m.words : (i+1)*m.words] {
			for ; word != 0; word &= word - 1 {
				index[next] = int32(w<<6 + bits.TrailingZeros64(word))
				next++
			}
		}
		start[i+1] = int32(next)
	}
	return &Graph{start, index}
}
