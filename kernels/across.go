package kernels

import (
	"slices"
	"unsafe"

	"github.com/qbatch/qbatch/csr"
)

// Across is work space for [Set.SumAcross]. Its zero value is ready.
type Across struct {
	t, sums Levels // Turned.

	graph *csr.Graph
	dim   int
	nodes []node
	cells []int // Of the neighbours of each of nodes in turn.
}

type node struct{ index, degree int32 }

// SumAcross is like Sum for a single problem whose agents are spread over the lanes:
// node i is in lane i%Lanes of group i/Lanes.
//
// With enough coordinates and edges it turns the levels to lie across the coordinates,
// and uses Sum. Otherwise it is scalar code, as gather instructions are no faster.
// The lanes beyond the last node must be zero in dst.
func (k *Set) SumAcross(dst, t *Levels, g *csr.Graph, work *Across) {
	require(dst.matches(t))
	n := g.Nodes()
	dim := runLength(t.Len(), (n+Lanes-1)/Lanes)
	start, index := g.Laplacian()
	if k.backend == Go || dim < 4 || 2*g.Edges() < 3*n {
		work.locate(g, dim)
		if t.Narrow != nil {
			sumScalar(dst.Narrow, t.Narrow, work.nodes, work.cells, dim)
		} else {
			sumScalar(dst.Wide, t.Wide, work.nodes, work.cells, dim)
		}
		return
	}
	if rows := (n + Lanes - 1) &^ (Lanes - 1); work.t.Len() != rows || (work.t.Narrow == nil) != (t.Narrow == nil) {
		work.t, work.sums = NewLevels(rows, t.Narrow != nil), NewLevels(rows, t.Narrow != nil)
	}
	for first := 0; first < dim; first += Lanes {
		if t.Narrow != nil {
			sumTurned(dst.Narrow, t.Narrow, work.sums.Narrow, work.t.Narrow, first, dim, func(dst, t []IntRow) { k.sumNarrow(dst, t, start, index, 1) })
		} else {
			sumTurned(dst.Wide, t.Wide, work.sums.Wide, work.t.Wide, first, dim, func(dst, t []Row) { k.sumWide(dst, t, start, index, 1) })
		}
	}
}

// sumTurned does up to Lanes coordinates, from first on, with a row for each node.
func sumTurned[R ~[Lanes]T, T int32 | float64](dst, t, sums, turned []R, first, dim int, sum func(dst, t []R)) {
	count := min(dim-first, Lanes)
	for group := range len(t) / dim {
		tile, rows := (*[Lanes]R)(turned[group*Lanes:]), t[group*dim+first:][:count]
		for m := range rows {
			r, m := &rows[m], m&(Lanes-1)
			tile[0][m], tile[1][m], tile[2][m], tile[3][m] = (*r)[0], (*r)[1], (*r)[2], (*r)[3]
			tile[4][m], tile[5][m], tile[6][m], tile[7][m] = (*r)[4], (*r)[5], (*r)[6], (*r)[7]
			tile[8][m], tile[9][m], tile[10][m], tile[11][m] = (*r)[8], (*r)[9], (*r)[10], (*r)[11]
			tile[12][m], tile[13][m], tile[14][m], tile[15][m] = (*r)[12], (*r)[13], (*r)[14], (*r)[15]
		}
	}
	sum(sums, turned)
	for group := range len(t) / dim {
		tile, rows := (*[Lanes]R)(sums[group*Lanes:]), dst[group*dim+first:][:count]
		for m := range rows {
			r, m := &rows[m], m&(Lanes-1)
			(*r)[0], (*r)[1], (*r)[2], (*r)[3] = tile[0][m], tile[1][m], tile[2][m], tile[3][m]
			(*r)[4], (*r)[5], (*r)[6], (*r)[7] = tile[4][m], tile[5][m], tile[6][m], tile[7][m]
			(*r)[8], (*r)[9], (*r)[10], (*r)[11] = tile[8][m], tile[9][m], tile[10][m], tile[11][m]
			(*r)[12], (*r)[13], (*r)[14], (*r)[15] = tile[12][m], tile[13][m], tile[14][m], tile[15][m]
		}
	}
}

// locate lists the nodes and their neighbours' cells, unless it has done so. Within each
// window the nodes go in order of degree, so that the CPU can guess the length of each loop.
func (w *Across) locate(g *csr.Graph, dim int) {
	const window, classes = 4096, 32
	if w.graph == g && w.dim == dim {
		return
	}
	n := g.Nodes()
	w.graph, w.dim = g, dim
	w.nodes, w.cells = slices.Grow(w.nodes[:0], n)[:n], slices.Grow(w.cells[:0], 2*g.Edges())
	for first := 0; first < n; first += window {
		next := [classes + 1]int{first}
		for i := first; i < min(first+window, n); i++ {
			next[min(g.Degree(i), classes-1)+1]++
		}
		for class := range classes {
			next[class+1] += next[class]
		}
		for i := first; i < min(first+window, n); i++ {
			at := &next[min(g.Degree(i), classes-1)]
			w.nodes[*at] = node{int32(i), int32(g.Degree(i))}
			*at++
		}
	}
	for _, node := range w.nodes {
		for _, j := range g.Neighbors(int(node.index)) {
			w.cells = append(w.cells, int(j)&^(Lanes-1)*dim+int(j)&(Lanes-1))
		}
	}
}

// sumScalar does up to four coordinates at a time.
func sumScalar[R ~[Lanes]T, T int32 | float64](dst, t []R, nodes []node, cells []int, dim int) {
	if dim == 1 {
		for _, n := range nodes {
			dst[n.index>>4][n.index&(Lanes-1)], cells = sum1(&t[0][0], cells[:n.degree]), cells[n.degree:]
		}
		return
	}
	for _, n := range nodes {
		own, out, lane := cells[:n.degree], dst[int(n.index>>4)*dim:][:dim], n.index&(Lanes-1)
		cells = cells[n.degree:]
		for m := 0; m < dim; m += 4 {
			switch first := &t[m][0]; dim - m {
			case 1:
				out[m][lane] = sum1(first, own)
			case 2:
				out[m][lane], out[m+1][lane] = sum2(first, own)
			case 3:
				out[m][lane], out[m+1][lane], out[m+2][lane] = sum3(first, own)
			default:
				out[m][lane], out[m+1][lane], out[m+2][lane], out[m+3][lane] = sum4(first, own)
			}
		}
	}
}

// after returns the number that is n after first. Bounds checks would triple the time of
// these loops, and SumAcross has checked that the rows cover the graph. The longer ones are
// not inlined, so that they have the registers to themselves.
func after[T int32 | float64](first *T, n int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(first), n*int(unsafe.Sizeof(*first))))
}

func sum1[T int32 | float64](first *T, cells []int) (a T) {
	for _, n := range cells {
		a += *after(first, n)
	}
	return a
}

//go:noinline
func sum2[T int32 | float64](first *T, cells []int) (a, b T) {
	for _, n := range cells {
		p := after(first, n)
		a, b = a+*p, b+*after(p, Lanes)
	}
	return a, b
}

//go:noinline
func sum3[T int32 | float64](first *T, cells []int) (a, b, c T) {
	for _, n := range cells {
		p := after(first, n)
		a, b, c = a+*p, b+*after(p, Lanes), c+*after(p, 2*Lanes)
	}
	return a, b, c
}

//go:noinline
func sum4[T int32 | float64](first *T, cells []int) (a, b, c, d T) {
	for _, n := range cells {
		p := after(first, n)
		a, b, c, d = a+*p, b+*after(p, Lanes), c+*after(p, 2*Lanes), d+*after(p, 3*Lanes)
	}
	return a, b, c, d
}
