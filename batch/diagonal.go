package batch

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/kernels"
)

// diagonal is a whole iteration in one pass, for narrow levels and objectives that
// separate by coordinate. It gives the answers of closedForm, quantizer and exchange.
//
// The pass ends with the x step of the iteration after it, so next is always one step
// ahead of t, and a new lane needs one pass to lead in. The kernel watches only the size
// of the pull u. Every other number stays within an int32 because load checks c and the
// boxes against the same limit.
type diagonal struct {
	network
	kernels.Diagonal
	per  int // Terms for each group.
	next []kernels.IntRow
}

func newDiagonal(b *block) *diagonal {
	return &diagonal{
		network{block: b},
		kernels.Diagonal{Terms: b.newTerms(b.perAgent()), Offset: new(kernels.Row), Boxed: b.terms.has(hasBox), Sparse: b.terms.has(hasL1)},
		b.perAgent(), make([]kernels.IntRow, b.rows),
	}
}

// load does the work of block.start too, which saves a pass over the agents.
func (d *diagonal) load(l *lane) (err error) {
	// With |u| and |c| below limit, a level is below limit/minDegree, and so the sum of
	// a node's neighbours is below 2**28.
	limit := float64(uint32(1<<27) >> bits.Len(uint((l.maxDegree-1)/l.minDegree)))
	e := d.extracted(l.job)
	switch {
	case !d.loadTerms(l, e, limit/float64(l.minDegree)):
		err = errRange
	case l.fresh() && !d.across:
		err = d.startFresh(l, e, limit)
	default:
		err = d.startAny(l, limit)
	}
	l.fill(d.Offset, l.offset())
	d.join(l)
	l.born, l.leadIn = l.born+1, 1
	d.watch.Count[l.index], d.watch.MaxDual[l.index] = -1, limit
	return err
}

// startFresh starts a lane of a full block from zero.
func (d *diagonal) startFresh(l *lane, e *extract, limit float64) error {
	c, at, linear := d.c, l.index&(kernels.Lanes-1), l.linear
	s, next := d.s.Narrow[:len(c)], d.next[:len(c)]
	for row, cell := range e.cells[:len(c)] {
		x := (cell.target - cell.q) * linear
		if c[row][at], s[row][at], next[row][at] = x, 0, 0; !(math.Abs(x) < limit) {
			return errRange
		}
	}
	return nil
}

// startAny winds s back, so that the lead-in arrives at the start.
func (d *diagonal) startAny(l *lane, limit float64) error {
	if err := d.start(l); err != nil {
		return err
	}
	for i := range d.agents {
		group, at := l.slot(i)
		degree := int32(l.Graph.Degree(i))
		for row := group * d.dim; row < (group+1)*d.dim; row++ {
			if !(math.Abs(d.c[row][at]) < limit) {
				return errRange
			}
			t, s := d.t.Narrow[row][at], &d.s.Narrow[row][at]
			d.next[row][at], *s = t, d.u.Narrow[row][at]+2*(*s-degree*t)
		}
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
	// Rounding never changes an order, so the bounds can be rounded in advance. They are often
	// the same for every agent.
	last, least, most := kinks{lower: math.NaN()}, int32(0), int32(0)
	for i := range d.agents {
		group, at := place.slot(i)
		for m := range per {
			t, to := &from[i*per+m], &all[group*per+m]
			if t.lower != last.lower || t.upper != last.upper {
				last = t.kinks
				if last.lower*l.perUnit > reach || last.upper*l.perUnit < -reach {
					return false
				}
				least, most = l.boundLevel(last.lower), l.boundLevel(last.upper)
			}
			if to.Lower[at], to.Upper[at] = least, most; d.Sparse {
				to.L1[at] = t.l1 * l.linear
			}
		}
	}
	return true
}

// boundLevel returns the level of a bound, or one that no narrow level reaches.
func (l *lane) boundLevel(bound float64) int32 {
	level := math.Floor(float64(bound*l.perUnit) + l.offset())
	if math.Abs(level) > 1<<30 {
		level = math.Copysign(1<<30, level)
	}
	return int32(level)
}

func (d *diagonal) step() {
	d.t.Narrow, d.next = d.next, d.t.Narrow
	if d.per == 1 && d.route() != nil {
		d.k.Advance(&d.Diagonal, d.next, d.t.Narrow, d.s.Narrow, d.c, d.path, d.stats)
		return
	}
	d.sum()
	d.k.AdvanceSummed(&d.Diagonal, d.next, d.t.Narrow, d.s.Narrow, d.c, d.u.Narrow, d.stats)
}
