package kernels

import (
	"math"

	"github.com/qbatch/qbatch/csr"
)

// Terms holds what an iteration on narrow levels needs to know about one agent whose
// objective separates by coordinate.
type Terms struct {
	Degree, Salt IntRow
	Gain         Row
	Lower, Upper IntRow // Levels.
	L1           Row
	_            IntRow // An odd number of cache lines uses all the cache's sets.
}

// Diagonal describes the x steps and the rounding of such agents. Sparse says that L1
// is in use, and either it or Boxed that the bounds are.
type Diagonal struct {
	Terms         []Terms
	Boxed, Sparse bool
	Offset        *Row
}

// The forms of a Diagonal.
const (
	plainForm = iota
	boxedForm
	sparseForm
)

func (d *Diagonal) form() int {
	if d.Sparse {
		return sparseForm
	}
	if d.Boxed {
		return boxedForm
	}
	return plainForm
}

// Route is a graph laid out for Advance.
type Route struct {
	nodes, dim int
	steps      []int32 // Each node's degree and the offsets of its neighbours.
}

// intRowSize is the size of an IntRow in bytes.
const intRowSize = 4 * Lanes

// NewRoute returns the route through g for agents with dim coordinates.
func NewRoute(g *csr.Graph, dim int) *Route {
	require(int64(g.Nodes())*int64(dim)*intRowSize <= math.MaxInt32)
	steps := make([]int32, 0, g.Nodes()+2*g.Edges())
	for i := range g.Nodes() {
		steps = append(steps, int32(g.Degree(i)))
		for _, j := range g.Neighbors(i) {
			steps = append(steps, j*int32(dim*intRowSize))
		}
	}
	return &Route{g.Nodes(), dim, steps}
}

// hashBase is the base of the polynomial over an agent's coordinates.
const hashBase int32 = 0x9e3779b1 - 1<<32

// Advance is a whole iteration in one pass: the Laplacian product and the dual update
// for the levels t, and then the x step and the rounding that give the next levels.
// There are Terms for each node.
//
//	sum = Σ t[j] over the neighbours
//	pull = 2*sum - s[i]
//	s[i] += Degree*t[i] - sum
//	next[i] = clamp(floor(shrink(pull + c[i], L1)*Gain + Offset), Lower, Upper)
//
// On entry next holds the levels before t. Advance sets stats.Gap, which is zero only
// if neither they nor s have changed, stats.Dual to the largest |pull|, and stats.Hash.
// A lane in which a level does not fit an int32 gets no meaningful results.
func (k *Set) Advance(d *Diagonal, next, t, s []IntRow, c []Row, r *Route, stats *Stats) {
	n := len(t)
	require(n > 0 && n == r.nodes*r.dim && len(d.Terms) == r.nodes && len(next) == n && len(s) == n && len(c) == n)
	k.advance(next, t, s, c, d.Terms, d.form(), d.Offset, stats, r.steps, r.dim)
}

// AdvanceSummed is Advance with the sums over the neighbours given. Each of the Terms
// serves an equal run of rows, so they may differ by coordinate.
func (k *Set) AdvanceSummed(d *Diagonal, next, t, s []IntRow, c []Row, sums []IntRow, stats *Stats) {
	n := len(t)
	require(len(next) == n && len(s) == n && len(c) == n && len(sums) == n)
	k.advanceSummed(next, t, s, c, d.Terms, d.form(), d.Offset, stats, sums, runLength(n, len(d.Terms)))
}

// Begin does the first x step of the lanes from first up to end, which Advance does not.
// On entry next holds their pulls.
//
//	next[i] = clamp(floor(shrink(next[i] + c[i], L1)*Gain + Offset), Lower, Upper)
func (d *Diagonal) Begin(next []IntRow, c []Row, first, end int) {
	require(len(c) == len(next))
	run, form := runLength(len(next), len(d.Terms)), d.form()
	for lane := first; lane < end; lane++ {
		l, left, all := lane&(Lanes-1), run, d.Terms
		offset := d.Offset[l]
		for i := range next {
			terms, x := &all[0], float64(next[i][l])+c[i][l]
			if form == sparseForm {
				x = shrink(x, terms.L1[l])
			}
			level := floor32(float64(x*terms.Gain[l]) + offset)
			if form != plainForm {
				level = min(max(level, terms.Lower[l]), terms.Upper[l])
			}
			if next[i][l], left = level, left-1; left == 0 {
				left, all = run, all[1:]
			}
		}
	}
}

// advancing is the pure-Go state of one pass.
type advancing struct {
	activity, pull, hash, own IntRow
	offset                    Row
	form                      int
}

// row uses up sum.
func (a *advancing) row(next, t, s, sum *IntRow, c *Row, terms *Terms) {
	_, _, _, _, _, _ = next[0], t[0], s[0], sum[0], c[0], terms.Gain[0]
	for l := range Lanes {
		level, others, before := t[l], sum[l], s[l]
		product, pull := terms.Degree[l]*level-others, 2*others-before
		a.activity[l] |= product | (level ^ next[l])
		a.pull[l] |= abs32(pull)
		a.own[l] = a.own[l]*hashBase + before + product
		s[l], sum[l] = before+product, pull
	}
	switch a.form {
	case plainForm:
		for l := range Lanes {
			next[l] = floor32(float64((float64(sum[l])+c[l])*terms.Gain[l]) + a.offset[l])
		}
	case boxedForm:
		for l := range Lanes {
			level := floor32(float64((float64(sum[l])+c[l])*terms.Gain[l]) + a.offset[l])
			next[l] = min(max(level, terms.Lower[l]), terms.Upper[l])
		}
	default:
		for l := range Lanes {
			level := floor32(float64(shrink(float64(sum[l])+c[l], terms.L1[l])*terms.Gain[l]) + a.offset[l])
			next[l] = min(max(level, terms.Lower[l]), terms.Upper[l])
		}
	}
}

// floor32 rounds down without math.Floor, whose fallback for old CPUs is a call that
// makes the compiler spill every register.
func floor32(x float64) int32 {
	level := int32(x)
	var above int32
	if float64(level) > x {
		above = 1
	}
	return level - above
}

func (a *advancing) endAgent(terms *Terms) {
	for l, salt := range &terms.Salt {
		a.hash[l] += a.own[l] * salt
	}
	a.own = IntRow{}
}

func (a *advancing) report(stats *Stats) {
	magnitudes(&stats.Gap, &a.activity)
	magnitudes(&stats.Dual, &a.pull)
	for l, h := range &a.hash {
		stats.Hash[l] = float64(h)
	}
}

func advanceGo(next, t, s []IntRow, c []Row, terms []Terms, form int, offset *Row, stats *Stats, route []int32, dim int) {
	a := advancing{offset: *offset, form: form}
	var sum IntRow
	for node := range terms {
		neighbors := route[1 : 1+route[0]]
		route = route[1+len(neighbors):]
		for m := range dim {
			i := node*dim + m
			sumRows(&sum, t[m:], neighbors)
			a.row(&next[i], &t[i], &s[i], &sum, &c[i], &terms[node])
		}
		a.endAgent(&terms[node])
	}
	a.report(stats)
}

// sumRows adds up the rows at some offsets, with eight lanes in registers at a time.
func sumRows(sum *IntRow, t []IntRow, offsets []int32) {
	var a, b, c, d, e, f, g, h int32
	for _, at := range offsets {
		r := &t[uint32(at)/intRowSize]
		a, b, c, d, e, f, g, h = a+r[0], b+r[1], c+r[2], d+r[3], e+r[4], f+r[5], g+r[6], h+r[7]
	}
	sum[0], sum[1], sum[2], sum[3], sum[4], sum[5], sum[6], sum[7] = a, b, c, d, e, f, g, h
	a, b, c, d, e, f, g, h = 0, 0, 0, 0, 0, 0, 0, 0
	for _, at := range offsets {
		r := &t[uint32(at)/intRowSize]
		a, b, c, d, e, f, g, h = a+r[8], b+r[9], c+r[10], d+r[11], e+r[12], f+r[13], g+r[14], h+r[15]
	}
	sum[8], sum[9], sum[10], sum[11], sum[12], sum[13], sum[14], sum[15] = a, b, c, d, e, f, g, h
}

func advanceSummedGo(next, t, s []IntRow, c []Row, terms []Terms, form int, offset *Row, stats *Stats, sums []IntRow, run int) {
	a := advancing{offset: *offset, form: form}
	for node := range terms {
		for i := node * run; i < (node+1)*run; i++ {
			sum := sums[i]
			a.row(&next[i], &t[i], &s[i], &sum, &c[i], &terms[node])
		}
		a.endAgent(&terms[node])
	}
	a.report(stats)
}
