package batch

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/kernels"
)

// diagonal is a whole iteration in one pass, for narrow levels and objectives that
// separate by coordinate. It gives the answers of closedForm, quantizer and exchange.
//
// The pass ends with the x step of the iteration after it, so next is always one step
// ahead of t. The kernel watches only the size of the pull u. Every other number stays
// within an int32 because load checks c and the boxes against the same limit.
type diagonal struct {
	network
	kernels.Diagonal
	per  int // Terms for each group.
	next []kernels.IntRow

	route  *kernels.Route
	routed *csr.Graph
}

func newDiagonal(b *block) *diagonal {
	d := &diagonal{network: network{block: b}, per: b.perAgent(), next: make([]kernels.IntRow, b.rows)}
	d.Diagonal = kernels.Diagonal{
		Terms: make([]kernels.Terms, b.groups*d.per), Offset: new(kernels.Row),
		Boxed: b.terms.has(hasBox), Sparse: b.terms.has(hasL1),
	}
	for i := range d.Terms {
		d.Terms[i].Salt = b.salts(i/d.per, i%d.per)
	}
	return d
}

// load does the work of block.start too, which saves a pass over the agents.
func (d *diagonal) load(l *lane) error {
	fresh := l.fresh()
	if !fresh {
		if err := d.start(l); err != nil {
			return err
		}
	}
	// With |u| and |c| below limit, a level is below limit/minDegree, and so the sum of
	// a node's neighbours is below 2**28.
	limit := float64(uint32(1<<27) >> bits.Len(uint((l.maxDegree-1)/l.minDegree)))
	d.watch.MaxDual[l.index] = limit
	l.fill(d.Offset, l.offset())
	d.join(l)
	if !d.loadTerms(l, limit/float64(l.minDegree)) {
		return errRange
	}

	dim, place, stride := d.dim, l.place, min(d.per-1, 1)
	for i := range l.Agents {
		group, at := place.slot(i)
		for m := range dim {
			row := group*dim + m
			var x float64
			if fresh {
				x = l.linearTerm(&l.Agents[i], m)
				d.c[row][at], d.t.Narrow[row][at], d.s.Narrow[row][at] = x, 0, 0
			} else if u := float64(d.u.Narrow[row][at]); math.Abs(u)+math.Abs(d.c[row][at]) < limit {
				x = u + d.c[row][at]
			} else {
				return errRange
			}
			if !(math.Abs(x) < limit) {
				return errRange
			}
			d.next[row][at] = d.Level(&d.Terms[group*d.per+m*stride], at, x)
		}
	}
	return nil
}

// loadTerms reports whether every box has a level within reach.
func (d *diagonal) loadTerms(l *lane, reach float64) bool {
	per, place, offset, kinked := d.per, l.place, l.offset(), d.Boxed || d.Sparse
	start, _ := l.Graph.Laplacian()
	for i := range l.Agents {
		a, degree := &l.Agents[i], start[i+1]-start[i]
		group, at := place.slot(i)
		for m := range per {
			terms := &d.Terms[group*per+m]
			terms.Degree[at], terms.Gain[at] = degree, 1/l.curvature(a, m, float64(2*degree))
			if !kinked {
				continue
			}
			// Rounding never changes an order, so the bounds can be rounded in advance.
			k := l.kinks(a, m)
			if k.lower > reach || k.upper < -reach {
				return false
			}
			terms.Lower[at], terms.Upper[at] = math.MinInt32, math.MaxInt32
			if k.lower > -1<<30 {
				terms.Lower[at] = int32(math.Floor(k.lower + offset))
			}
			if k.upper < 1<<30 {
				terms.Upper[at] = int32(math.Floor(k.upper + offset))
			}
			if d.Sparse {
				terms.L1[at] = k.l1
			}
		}
	}
	return true
}

func (d *diagonal) step() {
	d.t.Narrow, d.next = d.next, d.t.Narrow
	g := d.shared()
	if g == nil || d.across || d.per > 1 {
		d.sum()
		d.k.AdvanceSummed(&d.Diagonal, d.next, d.t.Narrow, d.s.Narrow, d.c, d.u.Narrow, d.stats)
		return
	}
	if g != d.routed {
		d.route, d.routed = kernels.NewRoute(g, d.dim), g
	}
	d.k.Advance(&d.Diagonal, d.next, d.t.Narrow, d.s.Narrow, d.c, d.route, d.stats)
}
