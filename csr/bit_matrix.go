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

func (m *bitMatrix) bit(i, j int) int { return int(m.rows[i*m.words+j>>6] >> (j & 63) & 1) }

func (m *bitMatrix) join(i, j int) {
	m.rows[i*m.words+j>>6] |= 1 << (j & 63)
	m.rows[j*m.words+i>>6] |= 1 << (i & 63)
}

// graph returns the graph, without self-loops.
func (m *bitMatrix) graph() *Graph {
	entries := 0
	for _, word := range m.rows {
		entries += bits.OnesCount64(word)
	}
	g := withRoom(m.nodes, entries)
	m.fill(g)
	return g
}

// fill gives the edges to a graph that has room for them, without self-loops.
func (m *bitMatrix) fill(g *Graph) {
	for i := range m.nodes {
		m.rows[i*m.words+i>>6] &^= 1 << (i & 63)
	}
	start, index, next := g.start, g.index, 0
	for i := range m.nodes {
		for w, word := range m.rows[i*m.words : (i+1)*m.words] {
			for ; word != 0; word &= word - 1 {
				index[next] = int32(w<<6 + bits.TrailingZeros64(word))
				next++
			}
		}
		start[i+1] = int32(next)
	}
	g.index = index[:next:next]
}
