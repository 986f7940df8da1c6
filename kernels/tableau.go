package kernels

import "math"

// chunk is the number of coordinates that tableau kernels work on at once.
const chunk = 8

// Width returns dim rounded up to a multiple of 8: the length, with padding, of
// a vector or a matrix row in the kernels that work across coordinates.
func Width(dim int) int { return (dim + chunk - 1) &^ (chunk - 1) }

// A tableau starts with four vectors, interleaved by chunks. They hold each
// coordinate's Piece.
const (
	fieldFree = iota * chunk
	fieldKnown
	fieldLeast
	fieldMost
	fields
)

// set is a mask with every bit set.
var set = math.Float64frombits(math.MaxUint64)

// Piece is one straight part of the relation between a coordinate x and the
// force w = b - Hx that an l1 term and a box can balance there. On a free piece
// w is Known and x may vary from Least to Most. On a fixed one it is the other
// way round.
type Piece struct {
	Free               bool
	Known, Least, Most float64
}

// Tableaus holds the state of the inner solver for a number of agents, each of
// which minimises ½xᵀHx - bᵀx with an l1 term and a box.
//
// A tableau is H with its free coordinates pivoted out, so that one product
// turns what is known about each coordinate into what is not. When all are free
// it is minus the inverse of H. Lanes pivot at different times and places, so
// these kernels take one agent at a time, with vectors across its coordinates.
type Tableaus struct {
	dim, width, stride int
	data               []float64
	work               []float64 // Two vectors.
	keep               []float64 // Set masks, with one clear mask at width.
}

// NewTableaus returns count tableaus with zero matrices, and every coordinate
// fixed at zero whatever the force.
func NewTableaus(count, dim int) *Tableaus {
	width := Width(dim)
	t := &Tableaus{dim: dim, width: width, stride: (fields/chunk + dim) * width}
	t.data = make([]float64, count*t.stride)
	t.work, t.keep = make([]float64, 2*width), make([]float64, 2*width)
	for j := range t.keep {
		t.keep[j] = set
	}
	t.keep[width] = 0
	for i := range count {
		for j := range width {
			t.SetPiece(i, j, Piece{Least: math.Inf(-1), Most: math.Inf(1)})
		}
	}
	return t
}

// Matrix returns the matrix of tableau i. Its rows are [Width](dim) apart, and
// their padding must stay zero.
func (t *Tableaus) Matrix(i int) []float64 {
	return t.data[i*t.stride+fields/chunk*t.width : (i+1)*t.stride]
}

// fieldsOf returns the part of a tableau that has coordinate j's fields, at
// fieldFree and so on.
func fieldsOf(tableau []float64, j int) *[fieldMost + 1]float64 {
	return (*[fieldMost + 1]float64)(tableau[j&^(chunk-1)*(fields/chunk)+j&(chunk-1):])
}

func isSet(mask float64) bool { return math.Float64bits(mask) != 0 }

// Piece returns the piece that coordinate j of tableau i is on.
func (t *Tableaus) Piece(i, j int) Piece {
	f := fieldsOf(t.data[i*t.stride:], j)
	return Piece{isSet(f[fieldFree]), f[fieldKnown], f[fieldLeast], f[fieldMost]}
}

// SetPiece moves a coordinate to a piece. It does not pivot.
func (t *Tableaus) SetPiece(i, j int, p Piece) {
	f := fieldsOf(t.data[i*t.stride:], j)
	f[fieldFree], f[fieldKnown], f[fieldLeast], f[fieldMost] = 0, p.Known, p.Least, p.Most
	if p.Free {
		f[fieldFree] = set
	}
}

// Pivot frees or fixes coordinate j in the matrices of consecutive tableaus, from first on. It
// does nothing, and returns false, if a pivot shows that H is not positive definite to working
// precision. With σ = 1 to free and -1 to fix:
//
//	p = 1 / a[j][j]
//	a[r][c] -= a[j][r] * (p * a[j][c])
//	a[r][j] = σ * p * a[j][r]
//	a[j][c] *= σ * p
//	a[j][j] = -p
func (k *Set) Pivot(t *Tableaus, first, count, j int, free bool) bool {
	require(0 <= j && j < t.dim && count > 0)
	a, sign := t.data[first*t.stride+fields/chunk*t.width:(first+count)*t.stride], &signs[0]
	if free {
		sign = &signs[1]
	}
	for at := j*t.width + j; at < len(a); at += t.stride {
		if !usablePivot(*sign * a[at]) {
			return false
		}
	}
	k.pivot(a, t.work, t.keep[t.width-j:], count, t.dim, t.width, t.stride, j, sign)
	return true
}

// signs gives σ an address for the kernel to broadcast from, without an allocation.
var signs = [...]float64{-1, 1}

func pivotGo(a, work, _ []float64, count, dim, width, stride, k int, sign *float64) {
	for i := range count {
		pivotOne(a[i*stride:], work, dim, width, k, *sign)
	}
}

func pivotOne(a, work []float64, dim, width, k int, sign float64) {
	p := 1 / a[k*width+k]
	own, column, scaled := a[k*width:][:width], work[:dim], work[width:2*width]
	copy(column, own)
	for c, v := range own {
		scaled[c] = p * v
	}
	scaled[k] = -sign * p
	for r := range dim {
		a[r*width+k] = 0
	}
	for at := 0; at < width; at += chunk {
		s := (*[chunk]float64)(scaled[at:])
		s0, s1, s2, s3, s4, s5, s6, s7 := s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]
		for r, f := range column {
			v := (*[chunk]float64)(a[r*width+at:])
			v[0], v[1], v[2], v[3] = v[0]-float64(f*s0), v[1]-float64(f*s1), v[2]-float64(f*s2), v[3]-float64(f*s3)
			v[4], v[5], v[6], v[7] = v[4]-float64(f*s4), v[5]-float64(f*s5), v[6]-float64(f*s6), v[7]-float64(f*s7)
		}
	}
	for c, v := range scaled {
		own[c] = sign * v
	}
}

// Face minimises over the free coordinates of consecutive tableaus, from first on.
// Each has [Width](dim) numbers in x, values and b, and as many bits in outside, which are
// set for the coordinates whose value leaves their piece. The unknown is x - base,
// and b is the force at base.
//
//	z[j] = free ? b[j] - known : known - base[j]
//	value[c] = (free ? base[c] : b[c]) - Σ z[j] * a[j][c]
//	x[c] = free ? value[c] : known
func (k *Set) Face(x, values []float64, outside []uint8, t *Tableaus, first, count int, b, base []float64) {
	n := count * t.width
	require(n > 0 && len(x) == n && len(values) == n && len(b) == n && 8*len(outside) == n && len(base) == t.width)
	k.face(x, values, outside, t.data[first*t.stride:(first+count)*t.stride], b, base, t.work, count, t.dim, t.width, t.stride)
}

func faceGo(x, values []float64, outside []uint8, tableaus, b, base, z []float64, count, dim, width, stride int) {
	z = z[:dim]
	clear(outside)
	for i := range count {
		tableau, x, values, b := tableaus[i*stride:(i+1)*stride], x[i*width:], values[i*width:(i+1)*width], b[i*width:]
		for j := range z {
			if f := fieldsOf(tableau, j); isSet(f[fieldFree]) {
				z[j] = b[j] - f[fieldKnown]
			} else {
				z[j] = f[fieldKnown] - base[j]
			}
		}
		clear(values)
		combine(values, z, 1, tableau[fields/chunk*width:], dim)
		for c := range dim {
			f := fieldsOf(tableau, c)
			if isSet(f[fieldFree]) {
				values[c] = base[c] - values[c]
				x[c] = values[c]
			} else {
				values[c] = b[c] - values[c]
				x[c] = f[fieldKnown]
			}
			if values[c] < f[fieldLeast] || values[c] > f[fieldMost] {
				outside[(i*width+c)/8] |= 1 << (c % 8)
			}
		}
	}
}

// combine adds count rows, as wide as dst, to dst, each times its own factor.
func combine(dst, factors []float64, factorStep int, rows []float64, count int) {
	width := len(dst)
	for at := 0; at < width; at += chunk {
		out := (*[chunk]float64)(dst[at:])
		a, b, c, d, e, f, g, h := out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7]
		for r := range count {
			factor, row := factors[r*factorStep], (*[chunk]float64)(rows[r*width+at:])
			a, b = a+float64(factor*row[0]), b+float64(factor*row[1])
			c, d = c+float64(factor*row[2]), d+float64(factor*row[3])
			e, f = e+float64(factor*row[4]), f+float64(factor*row[5])
			g, h = g+float64(factor*row[6]), h+float64(factor*row[7])
		}
		out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = a, b, c, d, e, f, g, h
	}
}

// Gram adds leftᵀ·right to dst. All three are in row-major order. The rows of
// dst and right have the given width, a multiple of 8.
//
//	dst[i][c] += Σ left[r][i] * right[r][c]
func (k *Set) Gram(dst, left, right []float64, width int) {
	require(width%chunk == 0)
	rows, terms := runLength(len(dst), width), runLength(len(right), width)
	leftWidth := runLength(len(left), terms)
	require(rows <= leftWidth)
	k.gram(dst, left, right, rows, terms, leftWidth, width)
}

func gramGo(dst, left, right []float64, rows, terms, leftWidth, width int) {
	for i := range rows {
		combine(dst[i*width:(i+1)*width], left[i:], leftWidth, right, terms)
	}
}
