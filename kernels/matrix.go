package kernels

import (
	"math"
	"unsafe"

	"github.com/qbatch/qbatch/internal/private"
)

// MatVec multiplies by a matrix in each lane, stored in row-major order.
//
//	dst[r] = Σ a[r*len(x)+c] * x[c]
func (k *Set) MatVec(dst, a, x []Row) {
	require(len(a) > 0 && len(a) == len(dst)*len(x))
	k.matVec(dst, a, x, len(x), 1, len(x), 1)
}

// MatTVec multiplies by the transpose of such a matrix.
//
//	dst[c] = Σ a[r*len(dst)+c] * x[r]
func (k *Set) MatTVec(dst, a, x []Row) {
	require(len(a) > 0 && len(a) == len(dst)*len(x))
	k.matVec(dst, a, x, 1, len(dst), len(x), 1)
}

// GramLanes multiplies a matrix in each lane by its own transpose. The matrix is in row-major order,
// with the given height, and dst is square.
//
//	dst[i][j] = Σ a[r][i] * a[r][j]
func (k *Set) GramLanes(_ private.Key, dst, a []Row, height int) {
	dim := runLength(len(a), height)
	require(len(dst) == dim*dim)
	for i := range dim {
		k.matVec(dst[i*dim:][:i+1], a, a[i:], 1, dim, height, dim)
		for j := range i {
			dst[j*dim+i] = dst[i*dim+j]
		}
	}
}

func matVecGo(dst, a, x []Row, rowStep, columnStep, terms, xStep int) {
	for r := range dst {
		for l := 0; l < Lanes; l += 4 {
			var s0, s1, s2, s3 float64
			for c := range terms {
				u, v := (*[4]float64)(x[c*xStep][l:]), (*[4]float64)(a[r*rowStep+c*columnStep][l:])
				s0 += float64(u[0] * v[0])
				s1 += float64(u[1] * v[1])
				s2 += float64(u[2] * v[2])
				s3 += float64(u[3] * v[3])
			}
			copy(dst[r][l:], []float64{s0, s1, s2, s3})
		}
	}
}

// panel is the height of the panels in which a symmetric matrix is packed. Each
// holds the columns to the left of the diagonal, one after the other, and then
// the rows of the triangle that remains.
const panel = 4

// SymLen returns the number of rows that hold a packed symmetric matrix.
func SymLen(dim int) int { return dim * (dim + 1) / 2 }

// PackSym sets one lane of a packed symmetric matrix to scale times the lower
// triangle of src, whose rows are [Width](dim) apart.
func PackSym(dst []Row, lane int, src []float64, dim int, scale float64) {
	require(len(dst) == SymLen(dim))
	width, next := Width(dim), 0
	lane &= Lanes - 1
	for top := 0; top < dim; top += panel {
		end := min(top+panel, dim)
		for c := range top {
			for r := top; r < end; r++ {
				dst[next][lane] = scale * src[r*width+c]
				next++
			}
		}
		for r := top; r < end; r++ {
			for _, v := range src[r*width+top : r*width+r+1] {
				dst[next][lane] = scale * v
				next++
			}
		}
	}
}

// SymVec multiplies each run of dim rows of x by its own packed symmetric
// matrix. The terms are summed in order, and dst must not overlap x.
//
//	dst[r] = Σ a[r][c] * x[c]
func (k *Set) SymVec(dst, a, x []Row, dim int) {
	require(len(dst) == len(x) && len(a) == runLength(len(x), dim)*SymLen(dim))
	k.symVec(dst, a, x, dim)
}

func symVecGo(dst, a, x []Row, dim int) {
	for ; len(dst) > 0; dst, x = dst[dim:], x[dim:] {
		top := 0
		for ; top+panel <= dim; top += panel {
			size := top*panel + SymLen(panel)
			symPanel(dst[:top+panel], a[:size], x[:top+panel])
			a = a[size:]
		}
		clear(dst[top:dim])
		for c := range top {
			for r := top; r < dim; r++ {
				addBothWays(&dst[r], &dst[c], &a[0], &x[r], &x[c])
				a = a[1:]
			}
		}
		for r := top; r < dim; r++ {
			for c := top; c < r; c++ {
				addBothWays(&dst[r], &dst[c], &a[0], &x[r], &x[c])
				a = a[1:]
			}
			out, own := &dst[r], &x[r]
			for l, v := range &a[0] {
				out[l] += float64(v * own[l])
			}
			a = a[1:]
		}
	}
}

// symPanel multiplies by a whole panel, which has the last four rows of y.
func symPanel(y, a, x []Row) {
	top := len(y) - panel
	_, _ = x[top+panel-1], a[top*panel+SymLen(panel)-1]
	for l := range Lanes {
		own := column{&x[0][l]}.from(top)
		x0, x1, x2, x3 := own.at(0), own.at(1), own.at(2), own.at(3)
		v, xc, out := column{&a[0][l]}, column{&x[0][l]}, column{&y[0][l]}
		var s0, s1, s2, s3 float64
		for ; xc != own; v, xc, out = v.from(panel), xc.from(1), out.from(1) {
			factor, sum := xc.at(0), out.at(0)
			s0, sum = s0+float64(v.at(0)*factor), sum+float64(v.at(0)*x0)
			s1, sum = s1+float64(v.at(1)*factor), sum+float64(v.at(1)*x1)
			s2, sum = s2+float64(v.at(2)*factor), sum+float64(v.at(2)*x2)
			s3, sum = s3+float64(v.at(3)*factor), sum+float64(v.at(3)*x3)
			out.set(0, sum)
		}
		out.set(0, s0+float64(v.at(0)*x0)+float64(v.at(1)*x1)+float64(v.at(3)*x2)+float64(v.at(6)*x3))
		out.set(1, s1+float64(v.at(1)*x0)+float64(v.at(2)*x1)+float64(v.at(4)*x2)+float64(v.at(7)*x3))
		out.set(2, s2+float64(v.at(3)*x0)+float64(v.at(4)*x1)+float64(v.at(5)*x2)+float64(v.at(8)*x3))
		out.set(3, s3+float64(v.at(6)*x0)+float64(v.at(7)*x1)+float64(v.at(8)*x2)+float64(v.at(9)*x3))
	}
}

func addBothWays(yr, yc, a, xr, xc *Row) {
	for l, v := range a {
		yr[l] += float64(v * xc[l])
		yc[l] += float64(v * xr[l])
	}
}

// SymRound does Add, SymVec and the rounding to narrow levels in one pass, and sets
// stats.Moved and stats.Size. It needs 2·dim rows of work. The product must not be
// NaN. A level beyond an int32 is meaningless, and makes stats.Size 2**30 or more.
//
//	t = floor(a·(u + c) + offset)
func (k *Set) SymRound(t, u []IntRow, c, a, work []Row, offset *Row, stats *Stats) {
	dim := len(work) / 2
	require(len(u) == len(t) && len(c) == len(t) && len(a) == runLength(len(t), dim)*SymLen(dim))
	k.symRound(t, u, c, a, work[:dim], work[dim:], dim, offset, stats)
}

func symRoundGo(t, u []IntRow, c, a, x, y []Row, dim int, offset *Row, stats *Stats) {
	r := rounding{offset: *offset}
	for first := 0; first < len(t); first, a = first+dim, a[SymLen(dim):] {
		widenGo(x, u[first:], c[first:])
		symVecGo(y[:dim], a, x, dim)
		for m := range dim {
			r.row(&t[first+m], &y[m])
		}
	}
	unsigned(&stats.Moved, &r.moved)
	unsigned(&stats.Size, &r.size)
}

type rounding struct {
	offset      Row
	moved, size IntRow
}

func (r *rounding) row(t *IntRow, y *Row) {
	_, _, _ = r.offset[0], t[0], y[0]
	for l := range Lanes {
		x := y[l] + r.offset[l]
		level := floor32(x)
		if !(x*x < 1<<61) {
			level = math.MinInt32
		}
		r.moved[l] |= level ^ t[l]
		r.size[l] |= abs32(level)
		t[l] = level
	}
}

// Unpack gives each lane's numbers a run of their own. The number of rows must
// be a multiple of 8.
//
//	dst[lane*len(src)+i] = src[i][lane]
func (k *Set) Unpack(dst []float64, src []Row) {
	require(len(src) > 0 && len(src)%chunk == 0 && len(dst) == Lanes*len(src))
	k.transpose(dst, unsafe.Slice(&src[0][0], len(dst)), len(src), Lanes)
}

// Pack undoes Unpack.
func (k *Set) Pack(dst []Row, src []float64) {
	require(len(dst) > 0 && len(dst)%chunk == 0 && len(src) == Lanes*len(dst))
	k.transpose(unsafe.Slice(&dst[0][0], len(src)), src, Lanes, len(dst))
}

func transposeGo(dst, src []float64, rows, columns int) {
	for r := range rows {
		for c, v := range src[r*columns : (r+1)*columns] {
			dst[c*rows+r] = v
		}
	}
}
