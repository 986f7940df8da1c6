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
// The lanes beyond the last node must be zero in dst.
func (k *Set) SumAcross(dst, t *Levels, g *csr.Graph, work *Across) {
	require(dst.matches(t))
	n := g.Nodes()
	dim := runLength(t.Len(), (n+Lanes-1)/Lanes)
	if k.backend == Go || dim < 4 || 2*g.Edges() < 3*n {
		if t.Narrow != nil {
			sumAcross(flatten(dst.Narrow), flatten(t.Narrow), g, dim)
		} else {
			sumAcross(flatten(dst.Wide), flatten(t.Wide), g, dim)
		}
		return
	}
	if rows := (n + Lanes - 1) &^ (Lanes - 1); work.t.Len() != rows || (work.t.Narrow == nil) != (t.Narrow == nil) {
		work.t, work.sums = NewLevels(rows, t.Narrow != nil), NewLevels(rows, t.Narrow != nil)
	}
	start, index := g.Laplacian()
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

func flatten[R ~[Lanes]T, T int32 | float64](rows []R) []T {
	return unsafe.Slice(&rows[0][0], Lanes*len(rows))
}

// cell returns the index of a node's first coordinate in flattened rows.
func cell(node, dim int) int { return node&^(Lanes-1)*dim + node&(Lanes-1) }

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
