package block

import (
	"math"
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
)

// endStage ends a stage that has settled, and reports whether the job has left its lane.
func (d *Driver) endStage(l *Lane, status packed.Status) bool {
	if l.unrefined() {
		if d.block.Round(l) < l.MaxIter {
			return !d.refine(l)
		}
		status = packed.MaxIter
	}
	d.finish(l, status)
	return true
}

// finish reports the end of a lane's run.
func (d *Driver) finish(l *Lane, status packed.Status) {
	b := d.block
	r := l.Result
	r.Status, r.Iterations = status, b.Round(l)
	r.Delta, r.Rho = l.Delta, l.Rho
	r.Clamped = b.Limited && b.Stats.Size[l.First] > float64(l.Limit())
	d.answer(l, r)

	var err error
	r.Objective, err = l.Objective(l.Terms, r.X)
	if err == nil && !(packed.Finite(r.Objective) && packed.Finite(r.Spread) && packed.FirstNotFinite(r.X) < 0) {
		err = errObjective
	}
	if err != nil {
		d.abandon(l, err)
		return
	}
	if b.State {
		d.state(l, r.Extra())
	}
	for _, p := range d.reporters {
		p.Report(l, r)
	}
	l.Owner.Done()
}

// answer sets a result's X, and the Period or the Spread that goes with it.
func (d *Driver) answer(l *Lane, r *packed.Result) {
	b := d.block
	r.X = slices.Grow(r.X[:0], b.Dim)[:b.Dim]
	d.decimal.set(l.Unit)
	switch {
	case r.Status == packed.Cycle:
		r.Period = d.sinceMark(l)
		for m, sum := range l.cycle.sums {
			r.X[m] = d.decimal.times(sum, r.Period)
		}
	case r.Status == packed.MaxIter:
		r.Spread = d.average(r.X, l)
	case b.Form == Unquantized:
		d.average(r.X, l)
	default:
		for m := range r.X {
			r.X[m] = d.decimal.times(b.T.At(m, l.First), 1)
		}
	}
}

// average sets x to the mean over the agents of their answers, and returns how far they disagree.
func (d *Driver) average(x []float64, l *Lane) (spread float64) {
	b := d.block
	answers, rounds := b.Answers(l)
	for m := range x {
		sum, least, most := 0.0, math.Inf(1), math.Inf(-1)
		for i := range b.Agents {
			group, at := l.Slot(i)
			v := answers.At(group*b.Dim+m, at)
			sum += v
			least, most = min(least, v), max(most, v)
		}
		x[m] = d.decimal.times(sum, b.Agents*rounds)
		spread = max(spread, d.decimal.times(most-least, rounds))
	}
	return spread
}

// state sets the X0 and Alpha0 that continue a lane's run. Adding 0 clears negative zeros.
func (d *Driver) state(l *Lane, to *packed.More) {
	b := d.block
	var now snapshot
	b.save(&now, l)
	to.X0 = now.t
	for cell, level := range now.t {
		if b.holdsY {
			to.X0[cell] = float64(now.y[cell]*l.Unit) + 0
		} else {
			to.X0[cell] = d.decimal.times(level, 1)
		}
	}
	if l.Method.TakesStep() && l.Method != packed.Lead {
		return
	}
	to.Alpha0 = now.s
	for cell, s := range now.s {
		alpha := float64(s * l.dualUnit())
		if l.offLattice {
			alpha += l.Alpha0().At(cell/b.Dim, cell%b.Dim)
		}
		to.Alpha0[cell] = alpha + 0
	}
	// When the dual variable has all but vanished, rounding errors are most of it, and would
	// make it an invalid Alpha0.
	alpha := packed.Vectors{Data: to.Alpha0, Array: &packed.Array{Agent: b.Dim, Entry: 1}}
	for m := range b.Dim {
		if _, balanced := alpha.ColumnSum(0, b.Agents, m); !balanced {
			others, _ := alpha.ColumnSum(1, b.Agents, m)
			to.Alpha0[m] = 0 - others
		}
	}
}
