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

	// What each lane's Terms have for all its agents, or NaN if they differ. The problems of a
	// study often differ only in their measurements, and then the Terms can stay.
	curvatures [kernels.Lanes]float64
	levels     [kernels.Lanes]kinks
}

func newDiagonal(b *block) *diagonal {
	d := &diagonal{network: network{block: b}, per: b.perAgent(), next: make([]kernels.IntRow, b.rows)}
	d.Diagonal = kernels.Diagonal{Terms: b.newTerms(d.per), Offset: new(kernels.Row), Boxed: b.terms.has(hasBox), Sparse: b.terms.has(hasL1)}
	return d
}

// load does the work of block.start too, which saves a pass over the agents.
func (d *diagonal) load(l *lane) (err error) {
	// With |u| and |c| below limit, a level is below limit/minDegree, and so the sum of
	// a node's neighbours is below 2**28.
	limit := float64(uint32(1<<27) >> bits.Len(uint((l.maxDegree-1)/l.minDegree)))
	e := d.extracted(l.job)
	d.loadGains(l, e, d.join(l))
	switch {
	case (d.Boxed || d.Sparse) && !d.loadKinks(l, e, limit/float64(l.minDegree)):
		err = errRange
	case l.fresh() && !d.across:
		err = d.startFresh(l, e, limit)
	default:
		err = d.startAny(l, limit)
	}
	l.fill(d.Offset, l.offset())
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

// loadGains sets the degrees and the gains, unless the lane has them already.
func (d *diagonal) loadGains(l *lane, e *extract, newGraph bool) {
	per, place, weight := d.per, l.place, l.weight
	held, curves, all := d.curvatures[l.index], e.curves, d.Terms
	if d.curvatures[l.index] = math.NaN(); e.even {
		d.curvatures[l.index] = curves[0].curvature(weight)
	}
	if !newGraph && held == d.curvatures[l.index] {
		return
	}
	start, _ := l.Graph.Laplacian()
	if per == 1 && !d.across {
		at, start, all := l.index&(kernels.Lanes-1), start[:len(curves)+1], all[:len(curves)]
		for i, c := range curves {
			degree := start[i+1] - start[i]
			all[i].Degree[at], all[i].Gain[at] = degree, c.gain(weight, degree)
		}
		return
	}
	for i, end := range start[1:] {
		group, at := place.slot(i)
		for m := range per {
			to, degree := &all[group*per+m], end-start[i]
			to.Degree[at], to.Gain[at] = degree, curves[i*per+m].gain(weight, degree)
		}
	}
}

func (c curve) curvature(weight float64) float64 { return float64((c.p + c.targeted) * weight) }

func (c curve) gain(weight float64, degree int32) float64 {
	return 1 / (c.curvature(weight) + float64(2*degree))
}

// loadKinks sets the l1 weights and the bounds, and reports whether every box has a level within
// reach. Rounding never changes an order, so the bounds can be rounded in advance.
func (d *diagonal) loadKinks(l *lane, e *extract, reach float64) bool {
	held := &d.levels[l.index]
	for _, s := range e.spans {
		if s.lower*l.perUnit > reach || s.upper*l.perUnit < -reach {
			return false
		}
		k := kinks{s.l1 * l.linear, l.boundLevel(s.lower), l.boundLevel(s.upper)}
		if k == *held {
			continue
		}
		if *held = k; len(e.spans) > 1 {
			held.l1 = math.NaN()
		}
		for i := s.first; i < s.first+s.count; i++ {
			group, at := l.slot(int(i))
			to := &d.Terms[group*d.per+int(s.m)]
			if to.Lower[at], to.Upper[at] = int32(k.lower), int32(k.upper); d.Sparse {
				to.L1[at] = k.l1
			}
		}
	}
	return true
}

// boundLevel returns the level of a bound, or one that no narrow level reaches.
func (l *lane) boundLevel(bound float64) float64 {
	level := math.Floor(float64(bound*l.perUnit) + l.offset())
	if math.Abs(level) > 1<<30 {
		level = math.Copysign(1<<30, level)
	}
	return level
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
