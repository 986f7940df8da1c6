package kernels

import (
	"slices"

	"github.com/qbatch/qbatch/csr"
)

// Across is work space for [Set.SumAcross]. Its zero value is ready.
type Across struct {
	narrow turned[IntRow]
	wide   turned[Row]
	sliced sliced

	graph *csr.Graph
	dim   int
	nodes []node
	cells []int // Of the neighbours of each of nodes in turn.
}

type node struct{ index, degree int32 }

// SumAcross is like Sum for a single problem whose agents are spread over the lanes:
// node i is in lane i%Lanes of group i/Lanes.
//
// Narrow levels with few coordinates are summed a node at a time, with a node's coordinates side
// by side. With enough coordinates and edges it turns the levels to lie across the coordinates,
// and uses Sum. Otherwise it is scalar code, as gather instructions are no faster.
// The lanes beyond the last node must be zero in dst.
func (k *Set) SumAcross(dst, t *Levels, g *csr.Graph, work *Across) {
	require(dst.matches(t))
	n := g.Nodes()
	dim := runLength(t.Len(), (n+Lanes-1)/Lanes)
	if t.Narrow != nil && (dim == 1 || dim <= maxSlicedDim && k.backend != Go) && len(t.Narrow) <= maxSlicedRows {
		work.sliced.sum(k, dst.Narrow, t.Narrow, g, dim)
		return
	}
	if k.backend == Go || dim < 4 || 2*g.Edges() < 3*n {
		work.locate(g, dim)
		if t.Narrow != nil {
			sumScalar(dst.Narrow, t.Narrow, work.nodes, work.cells, dim)
		} else {
			sumScalar(dst.Wide, t.Wide, work.nodes, work.cells, dim)
		}
		return
	}
	if t.Narrow != nil {
		work.narrow.sum(dst.Narrow, t.Narrow, g, dim, k.turnNarrow, k.sumNarrow)
	} else {
		work.wide.sum(dst.Wide, t.Wide, g, dim, k.turnWide, k.sumWide)
	}
}

// turned holds levels with Lanes coordinates of one node in each row.
type turned[R Row | IntRow] struct{ t, sums, square []R }

func (w *turned[R]) sum(dst, t []R, g *csr.Graph, dim int, turn func(dst, src []R, dstStep, srcStep int), sum func(dst, t []R, start, index []int32, dim int)) {
	groups, per := len(t)/dim, (dim+Lanes-1)/Lanes // Rows for each node.
	if len(w.t) != groups*Lanes*per {
		w.t, w.sums, w.square = make([]R, groups*Lanes*per), make([]R, groups*Lanes*per), make([]R, Lanes)
	}
	for group := range groups {
		for i := range per {
			// A square may run on into the next group, whose sums are then ignored.
			from := t[group*dim+i*Lanes:]
			if len(from) < Lanes {
				copy(w.square, from)
				from = w.square
			}
			turn(w.t[group*Lanes*per+i:], from, per, 1)
		}
	}
	start, index := g.Laplacian()
	clear(w.sums[g.Nodes()*per:])
	sum(w.sums, w.t, start, index, per)
	for group := range groups {
		for i := range per {
			// What it leaves in the next group is overwritten in that group's turn.
			if to, from := dst[group*dim+i*Lanes:], w.sums[group*Lanes*per+i:]; len(to) >= Lanes {
				turn(to, from, 1, per)
			} else {
				turn(w.square, from, 1, per)
				copy(to, w.square)
			}
		}
	}
}

func turnNarrowGo(dst, src []IntRow, dstStep, srcStep int) { turnGo(dst, src, dstStep, srcStep) }
func turnWideGo(dst, src []Row, dstStep, srcStep int)      { turnGo(dst, src, dstStep, srcStep) }

// turnGo transposes Lanes rows.
func turnGo[R ~[Lanes]T, T int32 | float64](dst, src []R, dstStep, srcStep int) {
	for r := range Lanes {
		for c := range Lanes {
			dst[c*dstStep][r] = src[r*srcStep][c]
		}
	}
}

// locate lists the nodes and their neighbours' cells, unless it has done so.
func (w *Across) locate(g *csr.Graph, dim int) {
	if w.graph == g && w.dim == dim {
		return
	}
	w.graph, w.dim = g, dim
	w.nodes, w.cells = byDegree(w.nodes, g), slices.Grow(w.cells[:0], 2*g.Edges())
	for _, node := range w.nodes {
		for _, j := range g.Neighbors(int(node.index)) {
			w.cells = append(w.cells, int(j)&^(Lanes-1)*dim+int(j)&(Lanes-1))
		}
	}
}

// byDegree lists the nodes in the memory of dst. Within each window they go in order of degree, so
// that the CPU can guess the length of each loop over neighbours.
func byDegree(dst []node, g *csr.Graph) []node {
	const window, classes = 4096, 64
	start, _ := g.Laplacian()
	n := g.Nodes()
	dst = slices.Grow(dst[:0], n)[:n]
	for first := 0; first < n; first += window {
		ends := start[first+1 : min(first+window, n)+1]
		var next [classes]int32
		from, highest := start[first], int32(0)
		for _, to := range ends {
			class := min(to-from, classes-1)
			next[class&(classes-1)]++ // The mask spares a bounds check.
			from, highest = to, max(highest, class)
		}
		at := int32(first)
		for class, count := range next[:highest+1] {
			next[class] = at
			at += count
		}
		from = start[first]
		for i, to := range ends {
			at := &next[min(to-from, classes-1)&(classes-1)]
			dst[*at] = node{int32(first + i), to - from}
			*at++
			from = to
		}
	}
	return dst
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

// Bounds checks would triple the time of these loops, and SumAcross has checked that the rows cover
// the graph. The longer ones are not inlined, so that they have the registers to themselves.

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
