package kernels

import (
	"math"

	"github.com/qbatch/qbatch/csr"
)

// Terms holds what an iteration on narrow levels needs to know about an agent whose
// objective separates by coordinate. Salt is odd, and weighs the agent in the hash of s,
// whose sum over the lanes does not depend on how the agents are spread over them.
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

// The forms of the kernel. The first has no x step.
const (
	pullForm = iota
	plainForm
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

// Exchange is the first half of Advance, for other x steps. It leaves the pull in u, and
// its stats.Gap is zero if s has not changed. Only Degree and Salt are used.
func (k *Set) Exchange(terms []Terms, u, t, s []IntRow, r *Route, stats *Stats) {
	n := len(t)
	require(n > 0 && n == r.nodes*r.dim && len(terms) == r.nodes && len(u) == n && len(s) == n)
	k.advance(u, t, s, nil, terms, pullForm, nil, stats, r.steps, r.dim)
}

// ExchangeSummed is Exchange with the sums over the neighbours given in u.
func (k *Set) ExchangeSummed(terms []Terms, u, t, s []IntRow, stats *Stats) {
	require(len(u) == len(t) && len(s) == len(t))
	k.advanceSummed(u, t, s, nil, terms, pullForm, nil, stats, u, runLength(len(t), len(terms)))
}
