package batch

import (
	"math"

	"github.com/qbatch/qbatch/kernels"
)

// snapshot is the state of one run, indexed by agent·dim + coordinate.
type snapshot struct {
	t, s       []float64
	y          []float64 // For Linearized only.
	offLattice bool
}

// save copies a lane's state into to.
func (b *block) save(to *snapshot, l *lane) {
	to.t, to.s, to.y, to.offLattice = to.t[:0], to.s[:0], to.y[:0], l.offLattice
	for row, at := range b.cells(l) {
		to.t, to.s = append(to.t, b.t.At(row, at)), append(to.s, b.s.At(row, at))
		if b.method == Linearized {
			to.y = append(to.y, b.y[row][at])
		}
	}
}

// cells yields the row and lane of each coordinate of each agent.
func (b *block) cells(l *lane) func(yield func(row, at int) bool) {
	return func(yield func(row, at int) bool) {
		for i := range b.agents {
			group, at := l.slot(i)
			for row := group * b.dim; row < (group+1)*b.dim; row++ {
				if !yield(row, at) {
					return
				}
			}
		}
	}
}

// fresh reports whether a job starts from zero.
func (j *job) fresh() bool { return j.from == nil && j.X0 == nil && j.Alpha0 == nil }

// start sets a lane's t, s, u and c, and for Linearized its y.
func (b *block) start(l *lane) error {
	var err error
	switch {
	case l.from != nil:
		err = b.restore(l, l.from)
	case !l.fresh():
		err = b.restore(l, given(l))
	default:
		b.reset(l)
		if b.method == Linearized {
			b.zero(b.y, l)
		}
	}
	b.loadLinear(l)
	return err
}

// reset clears a lane's t, s and u.
func (b *block) reset(l *lane) {
	at := l.index & (kernels.Lanes - 1)
	for _, levels := range [...]*kernels.Levels{&b.t, &b.s, &b.u} {
		narrow, wide := levels.Narrow, levels.Wide
		if b.across {
			clear(narrow)
			clear(wide)
			continue
		}
		for row := range narrow {
			narrow[row][at] = 0
		}
		for row := range wide {
			wide[row][at] = 0
		}
	}
}

// zero clears a lane's cells in rows.
func (b *block) zero(rows []kernels.Row, l *lane) {
	if b.across {
		clear(rows)
		return
	}
	at := l.index & (kernels.Lanes - 1)
	for row := range rows {
		rows[row][at] = 0
	}
}

// given returns the state that X0 and Alpha0 describe.
func given(l *lane) *snapshot {
	n := len(l.Agents) * l.Dim
	from := &snapshot{t: make([]float64, n), s: make([]float64, n), y: make([]float64, n)}
	for i, row := range l.X0 {
		for m, x := range row {
			from.y[i*l.Dim+m], from.t[i*l.Dim+m] = x/l.unit, l.quantize(x/l.unit)
		}
	}
	// A saved State has whole multiples of Rho·Delta. With those in s, and not in
	// c, the run goes on with the very same arithmetic.
	step := l.dualUnit()
	for i, row := range l.Alpha0 {
		for m, alpha := range row {
			s := alpha
			if l.Delta > 0 {
				s = math.Round(alpha / step)
			}
			from.s[i*l.Dim+m] = s
			from.offLattice = from.offLattice || s*step != alpha
		}
	}
	if from.offLattice {
		clear(from.s)
	}
	return from
}

// dualUnit returns the dual variable for which s is 1.
func (l *lane) dualUnit() float64 {
	if l.Delta > 0 {
		return l.Rho * l.Delta
	}
	return 1
}

// restore starts a lane from a snapshot, with u as the Dual kernel would leave it.
func (b *block) restore(l *lane, from *snapshot) error {
	l.offLattice = from.offLattice
	for i := range b.agents {
		group, at := l.slot(i)
		neighbors := l.Graph.Neighbors(i)
		for m := range b.dim {
			t, s, row := from.t[i*b.dim+m], from.s[i*b.dim+m], group*b.dim+m
			if !(math.Abs(t) < b.watch.MaxSize[l.index] && math.Abs(s) < b.watch.MaxDual[l.index]) {
				return errRange
			}
			var sum float64
			for _, j := range neighbors {
				sum += from.t[int(j)*b.dim+m]
			}
			b.t.Set(row, at, t)
			b.s.Set(row, at, s)
			b.u.Set(row, at, float64((float64(float64(len(neighbors))*t)+sum)*l.gain)-s)
			if b.method == Linearized {
				b.y[row][at] = from.y[i*b.dim+m]
			}
		}
	}
	return nil
}

// loadLinear sets c. The rows of A add to it later.
func (b *block) loadLinear(l *lane) {
	if !l.present.has(hasTarget|hasQ) && !l.offLattice {
		b.zero(b.c, l)
		return
	}
	for i := range l.Agents {
		group, at := l.slot(i)
		c, target, q, linear := b.of(b.c, group), l.Agents[i].Target, l.Agents[i].Q, l.linear
		for m := range c {
			c[m][at] = (entry(target, m, 0) - entry(q, m, 0)) * linear
		}
		for m := 0; l.offLattice && m < len(c); m++ {
			c[m][at] -= float64(l.Alpha0[i][m] * linear)
		}
	}
}
