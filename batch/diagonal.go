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
	e := d.extracted(l.job)
	if !d.loadTerms(l, e, limit/float64(l.minDegree)) {
		return errRange
	}
	var err error
	if fresh {
		err = d.startFresh(l, e, limit)
	} else {
		err = d.resume(l, limit)
	}
	if err == nil {
		d.Begin(d.next, d.c, l.first, l.first+l.mask+1)
	}
	return err
}

// resume leaves the pull of a lane that block.start has set up in next.
func (d *diagonal) resume(l *lane, limit float64) error {
	for row, at := range d.cells(l) {
		u, c := float64(d.u.Narrow[row][at]), d.c[row][at]
		if !(math.Abs(u) < limit && math.Abs(c) < limit) {
			return errRange
		}
		d.next[row][at] = int32(u)
	}
	return nil
}

// loadTerms reports whether every box has a level within reach.
func (d *diagonal) loadTerms(l *lane, e *extract, reach float64) bool {
	per, place, weight := d.per, l.place, l.weight
	start, _ := l.Graph.Laplacian()
	from, all := e.terms, d.Terms
	for i, end := range start[1:] {
		group, at := place.slot(i)
		degree := end - start[i]
		for m := range per {
			t, to := &from[i*per+m], &all[group*per+m]
			to.Degree[at], to.Gain[at] = degree, 1/(float64((t.p+t.targeted)*weight)+float64(2*degree))
		}
	}
	if !d.Boxed && !d.Sparse {
		return true
	}
	offset, perUnit := l.offset(), l.perUnit
	for i := range d.agents {
		group, at := place.slot(i)
		for m := range per {
			t, to := &from[i*per+m], &all[group*per+m]
			lower, upper := float64(t.lower*perUnit), float64(t.upper*perUnit)
			if lower > reach || upper < -reach {
				return false
			}
			// Rounding never changes an order, so the bounds can be rounded in advance.
			to.Lower[at], to.Upper[at] = math.MinInt32, math.MaxInt32
			if lower > -1<<30 {
				to.Lower[at] = int32(math.Floor(lower + offset))
			}
			if upper < 1<<30 {
				to.Upper[at] = int32(math.Floor(upper + offset))
			}
			if d.Sparse {
				to.L1[at] = t.l1 * l.linear
			}
		}
	}
	return true
}

// startFresh starts a lane from zero.
func (d *diagonal) startFresh(l *lane, e *extract, limit float64) error {
	dim, place, linear := d.dim, l.place, l.linear
	c := d.c
	t, s, next := d.t.Narrow[:len(c)], d.s.Narrow[:len(c)], d.next[:len(c)]
	var size float64
	if d.across {
		clear(t)
		clear(s)
		clear(next)
		for i, cell := range e.cells {
			group, at := place.slot(i / dim)
			c[group*dim+i%dim][at] = (cell.target - cell.q) * linear
			size = max(size, math.Abs(c[group*dim+i%dim][at]))
		}
	} else {
		at := l.index & (kernels.Lanes - 1)
		for row, cell := range e.cells[:len(c)] {
			x := (cell.target - cell.q) * linear
			if c[row][at], t[row][at], s[row][at], next[row][at] = x, 0, 0, 0; !(math.Abs(x) < limit) {
				return errRange
			}
		}
	}
	if !(size < limit) {
		return errRange
	}
	return nil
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
