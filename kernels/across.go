package kernels

import (
	"unsafe"

	"github.com/qbatch/qbatch/csr"
)

// Across is work space for [Set.SumAcross]. Its zero value is ready.
type Across struct {
	t, sums Levels
}

// SumAcross is like Sum for a single problem whose agents are spread over the lanes:
// node i is in lane i%Lanes of group i/Lanes.
//
// With enough coordinates and edges it turns the levels to lie across the coordinates,
// and uses Sum. Otherwise it is scalar code, as gather instructions are no faster.
func (k *Set) SumAcross(dst, t *Levels, g *csr.Graph, work *Across) {
	require(dst.matches(t))
	n := g.Nodes()
	dim := runLength(t.Len(), (n+Lanes-1)/Lanes)
	if k.backend == Go || dim < 5 || 2*g.Edges() < 5*n {
		if t.Narrow != nil {
			sumAcross(flatten(dst.Narrow), flatten(t.Narrow), g, dim)
		} else {
			sumAcross(flatten(dst.Wide), flatten(t.Wide), g, dim)
		}
		return
	}
	if rows := n * ((dim + Lanes - 1) / Lanes); work.t.Len() != rows || (work.t.Narrow == nil) != (t.Narrow == nil) {
		work.t, work.sums = NewLevels(rows, t.Narrow != nil), NewLevels(rows, t.Narrow != nil)
	}
	if t.Narrow != nil {
		turn(flatten(work.t.Narrow), flatten(t.Narrow), n, dim, false)
		k.Sum(&work.sums, &work.t, g)
		turn(flatten(work.sums.Narrow), flatten(dst.Narrow), n, dim, true)
	} else {
		turn(flatten(work.t.Wide), flatten(t.Wide), n, dim, false)
		k.Sum(&work.sums, &work.t, g)
		turn(flatten(work.sums.Wide), flatten(dst.Wide), n, dim, true)
	}
}

func flatten[R ~[Lanes]T, T int32 | float64](rows []R) []T {
	return unsafe.Slice(&rows[0][0], Lanes*len(rows))
}

// cell returns the index of a node's first coordinate in flattened rows.
func cell(node, dim int) int { return node&^(Lanes-1)*dim + node&(Lanes-1) }

// turn copies each node's levels from rows to a run of turned, or else back.
func turn[T int32 | float64](turned, rows []T, nodes, dim int, back bool) {
	width := len(turned) / nodes
	for i := range nodes {
		run, column := turned[i*width:][:dim], rows[cell(i, dim):]
		if back {
			for m, v := range run {
				column[m*Lanes] = v
			}
		} else {
			for m := range run {
				run[m] = column[m*Lanes]
			}
		}
	}
}

// sumAcross does up to four coordinates at a time.
func sumAcross[T int32 | float64](dst, t []T, g *csr.Graph, dim int) {
	start, index := g.Laplacian()
	for m := 0; m < dim; m += 4 {
		sum := [...]func(dst, t []T, start, index []int32, dim int){sum1[T], sum2[T], sum3[T], sum4[T]}[min(dim-m, 4)-1]
		sum(dst[m*Lanes:], t[m*Lanes:], start, index, dim)
	}
}

func sum1[T int32 | float64](dst, t []T, start, index []int32, dim int) {
	for i, end := range start[1:] {
		var a T
		for _, j := range index[start[i]:end] {
			a += t[cell(int(j), dim)]
		}
		dst[cell(i, dim)] = a
	}
}

func sum2[T int32 | float64](dst, t []T, start, index []int32, dim int) {
	for i, end := range start[1:] {
		var a, b T
		for _, j := range index[start[i]:end] {
			at := cell(int(j), dim)
			b, a = b+t[at+Lanes], a+t[at]
		}
		at := cell(i, dim)
		dst[at], dst[at+Lanes] = a, b
	}
}

func sum3[T int32 | float64](dst, t []T, start, index []int32, dim int) {
	for i, end := range start[1:] {
		var a, b, c T
		for _, j := range index[start[i]:end] {
			at := cell(int(j), dim)
			a, b, c = a+t[at], b+t[at+Lanes], c+t[at+2*Lanes]
		}
		at := cell(i, dim)
		dst[at], dst[at+Lanes], dst[at+2*Lanes] = a, b, c
	}
}

func sum4[T int32 | float64](dst, t []T, start, index []int32, dim int) {
	for i, end := range start[1:] {
		var a, b, c, d T
		for _, j := range index[start[i]:end] {
			at := cell(int(j), dim)
			a, b, c, d = a+t[at], b+t[at+Lanes], c+t[at+2*Lanes], d+t[at+3*Lanes]
		}
		at := cell(i, dim)
		dst[at], dst[at+Lanes], dst[at+2*Lanes], dst[at+3*Lanes] = a, b, c, d
	}
}
