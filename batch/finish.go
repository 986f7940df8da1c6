package batch

import (
	"errors"
	"slices"
)

var errObjective = errors.New("agents: the objective at the answer is not finite; " +
	"the data is too large, or delta may not suit it")

// finish reports the end of a lane's run, unless it has more stages.
func (b *block) finish(l *lane, status Status) {
	if status != MaxIter && l.unrefined() {
		if b.round(l) < l.MaxIter {
			b.refine(l)
			return
		}
		status = MaxIter
	}
	r := l.result
	r.Status, r.Iterations, r.Delta = status, b.round(l), l.Delta
	r.Clamped = b.limited && b.stats.Size[l.index] > float64(l.MaxLevel)
	r.X = slices.Grow(r.X, b.dim)[:b.dim]
	b.decimal.set(l.unit)
	switch {
	case status == Cycle:
		r.Period = b.sinceMark(l)
		for m, sum := range l.cycle.sums {
			r.X[m] = b.decimal.times(sum, r.Period)
		}
	case status == Converged && b.form != unquantized:
		for m := range r.X {
			r.X[m] = b.decimal.times(b.t.At(m, l.first), 1)
		}
	default:
		if spread := b.average(r.X, l); status == MaxIter {
			r.Spread = spread
		}
	}

	var err error
	if r.Objective, err = b.objective(l.job, r.X); err == nil &&
		!(finite(r.Objective) && finite(r.Spread) && firstNotFinite(r.X) < 0) {
		err = errObjective
	}
	if err != nil {
		b.abandon(l.job, err)
		return
	}
	if b.State {
		r.State = b.state(l)
	}
	if b.Analyze {
		r.Analysis = b.analyze(l)
	}
	b.end(l.job)
}

// abandon ends a run that cannot go on. One that only outgrew narrow levels
// starts its stage again with wide ones, which give the same answers.
func (w *worker) abandon(j *job, err error) {
	var custom *customError
	switch {
	case errors.Is(err, errRange) && j.shape.form == narrow:
		j.shape.form = wide
		j.result.Trace = j.result.Trace[:min(j.before, len(j.result.Trace))]
		w.again = append(w.again, j)
	case errors.As(err, &custom):
		w.fail(j, Invalid, err)
	default:
		w.fail(j, Overflow, err)
	}
}

// average sets x to the mean over the agents of their answers, and returns how
// far they disagree.
func (b *block) average(x []float64, l *lane) (spread float64) {
	answers, rounds := &b.t, 1
	if b.mean != nil {
		answers, rounds = &b.mean.total, b.mean.rounds(l)
	}
	for m := range x {
		sum, least, most := 0.0, infinity, -infinity
		for i := range b.agents {
			group, at := l.slot(i)
			v := answers.At(group*b.dim+m, at)
			sum, least, most = sum+v, min(least, v), max(most, v)
		}
		x[m] = b.decimal.times(sum, b.agents*rounds)
		spread = max(spread, b.decimal.times(most-least, rounds))
	}
	return spread
}

// state returns the X0 and Alpha0 that continue a lane's run.
func (b *block) state(l *lane) *State {
	matrix := func(value func(agent, m, row, at int) float64) [][]float64 {
		rows, flat := make([][]float64, b.agents), make([]float64, b.agents*b.dim)
		for i := range rows {
			group, at := l.slot(i)
			rows[i] = flat[i*b.dim : (i+1)*b.dim : (i+1)*b.dim]
			for m := range b.dim {
				rows[i][m] = value(i, m, group*b.dim+m, at) + 0
			}
		}
		return rows
	}
	s := &State{X0: matrix(func(_, _, row, at int) float64 {
		if b.method == Linearized {
			return float64(b.y[row][at] * l.unit)
		}
		return b.decimal.times(b.t.At(row, at), 1)
	})}
	if b.method.TakesStep() {
		return s
	}
	s.Alpha0 = matrix(func(i, m, row, at int) float64 {
		alpha := float64(b.s.At(row, at) * l.dualUnit())
		if l.offLattice {
			alpha += l.Alpha0[i][m]
		}
		return alpha
	})
	// When the dual variable has all but vanished, rounding errors are most of it,
	// and would make it an invalid Alpha0.
	for m := range b.dim {
		if _, balanced := columnSum(s.Alpha0, m); !balanced {
			others, _ := columnSum(s.Alpha0[1:], m)
			s.Alpha0[0][m] = 0 - others
		}
	}
	return s
}
