package kernels

import (
	"math/bits"
	"slices"

	"github.com/qbatch/qbatch/csr"
)

// Sum adds up each node's neighbours, in increasing order, when all the lanes
// share a graph.
//
//	dst[i][m] = Σ t[j][m] for j in g.Neighbors(i)
func (k *Set) Sum(dst, t *Levels, g *csr.Graph) {
	require(dst.matches(t))
	dim := runLength(t.Len(), g.Nodes())
	start, index := g.Laplacian()
	if t.Narrow != nil {
		k.sumNarrow(dst.Narrow, t.Narrow, start, index, dim)
	} else {
		k.sumWide(dst.Wide, t.Wide, start, index, dim)
	}
}

func sumNarrowGo(dst, t []IntRow, start, index []int32, dim int) { sumGo(dst, t, start, index, dim) }
func sumWideGo(dst, t []Row, start, index []int32, dim int)      { sumGo(dst, t, start, index, dim) }

// sumGo keeps eight lanes in registers at a time.
func sumGo[R ~[Lanes]T, T int32 | float64](dst, t []R, start, index []int32, dim int) {
	for i := range len(start) - 1 {
		neighbors := index[start[i]:start[i+1]]
		for m := range dim {
			column, out := t[m:], &dst[i*dim+m]
			var a, b, c, d, e, f, g, h T
			for _, j := range neighbors {
				r := &column[int(j)*dim]
				a, b, c, d = a+(*r)[0], b+(*r)[1], c+(*r)[2], d+(*r)[3]
				e, f, g, h = e+(*r)[4], f+(*r)[5], g+(*r)[6], h+(*r)[7]
			}
			(*out)[0], (*out)[1], (*out)[2], (*out)[3] = a, b, c, d
			(*out)[4], (*out)[5], (*out)[6], (*out)[7] = e, f, g, h
			a, b, c, d, e, f, g, h = 0, 0, 0, 0, 0, 0, 0, 0
			for _, j := range neighbors {
				r := &column[int(j)*dim]
				a, b, c, d = a+(*r)[8], b+(*r)[9], c+(*r)[10], d+(*r)[11]
				e, f, g, h = e+(*r)[12], f+(*r)[13], g+(*r)[14], h+(*r)[15]
			}
			(*out)[8], (*out)[9], (*out)[10], (*out)[11] = a, b, c, d
			(*out)[12], (*out)[13], (*out)[14], (*out)[15] = e, f, g, h
		}
	}
}

// Adjacency holds a graph for each lane, as a matrix of bits.
type Adjacency struct {
	nodes, words int
	masks        []IntRow // [word][node]; the top bit of a word comes first.
	sums         []uint64
}

// NewAdjacency returns graphs without edges.
func NewAdjacency(nodes int) *Adjacency {
	words := (nodes + 31) / 32
	return &Adjacency{nodes: nodes, words: words, masks: make([]IntRow, nodes*words)}
}

// Set gives a lane its graph.
func (a *Adjacency) Set(lane int, g *csr.Graph) {
	require(g.Nodes() == a.nodes)
	lane &= Lanes - 1
	if a.words <= 2 {
		a.setSmall(lane, g)
		return
	}
	for w := range a.masks {
		a.masks[w][lane] = 0
	}
	for i := range a.nodes {
		for _, j := range g.Neighbors(i) {
			a.masks[int(j>>5)*a.nodes+i][lane] |= int32(uint32(1<<31) >> (j & 31))
		}
	}
}

// setSmall finds each row as the difference of two running sums over all the entries. One
// long loop is much quicker than many of lengths that the CPU cannot guess.
func (a *Adjacency) setSmall(lane int, g *csr.Graph) {
	start, index := g.Laplacian()
	a.sums = slices.Grow(a.sums[:0], len(index)+1)[:len(index)+1]
	sums, sum := a.sums[1:], uint64(0)
	for k, j := range index {
		sum += 1 << 63 >> (j & 63)
		sums[k] = sum
	}
	for i, end := range start[1:] {
		both := a.sums[end] - a.sums[start[i]]
		a.masks[(a.words-1)*a.nodes+i][lane] = int32(both)
		a.masks[i][lane] = int32(both >> 32)
	}
}

// SumEach is like Sum, with each lane on its own graph. Its time grows as the
// square of the number of nodes.
func (k *Set) SumEach(dst, t *Levels, a *Adjacency) {
	require(dst.matches(t))
	dim := runLength(t.Len(), a.nodes)
	if t.Narrow != nil {
		k.maskedNarrow(dst.Narrow, t.Narrow, a.masks, a.nodes, dim)
	} else {
		k.maskedWide(dst.Wide, t.Wide, a.masks, a.nodes, dim)
	}
}

func maskedNarrowGo(dst, t, masks []IntRow, nodes, dim int)     { maskedGo(dst, t, masks, nodes, dim) }
func maskedWideGo(dst, t []Row, masks []IntRow, nodes, dim int) { maskedGo(dst, t, masks, nodes, dim) }

func maskedGo[R ~[Lanes]T, T int32 | float64](dst, t []R, masks []IntRow, nodes, dim int) {
	words := len(masks) / nodes
	neighbors := make([]int32, 0, 256)
	for i := range nodes {
		for l := range Lanes {
			neighbors = neighbors[:0]
			for w := range words {
				for word := bits.Reverse32(uint32(masks[w*nodes+i][l])); word != 0; word &= word - 1 {
					neighbors = append(neighbors, int32((32*w+bits.TrailingZeros32(word))*dim))
				}
			}
			for m := range dim {
				var sum T
				column := t[m:]
				for _, j := range neighbors {
					sum += column[j][l]
				}
				dst[i*dim+m][l] = sum
			}
		}
	}
}
