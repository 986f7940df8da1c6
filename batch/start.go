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

// start sets a lane's t, s, u and c, and for Linearized its y.
func (b *block) start(l *lane) error {
	if !(l.linear < 1e300 && l.unit > 1e-300) {
		return errRange
	}
	l.offLattice = false
	if from := l.from; from != nil || l.X0 != nil || l.Alpha0 != nil {
		if from == nil {
			from = given(l)
		}
		if err := b.restore(l, from); err != nil {
			return err
		}
	} else {
		b.reset(l)
	}
	return b.loadLinear(l)
}

// reset starts a lane from zero.
func (b *block) reset(l *lane) {
	at := l.index & (kernels.Lanes - 1)
	switch {
	case b.across:
		for _, levels := range []*kernels.Levels{&b.t, &b.s, &b.u} {
			clear(levels.Narrow)
			clear(levels.Wide)
		}
	case b.form == narrow:
		t, s, u := b.t.Narrow, b.s.Narrow[:b.rows], b.u.Narrow[:b.rows]
		for i := range t[:b.rows] {
			t[i][at], s[i][at], u[i][at] = 0, 0, 0
		}
	default:
		t, s, u := b.t.Wide, b.s.Wide[:b.rows], b.u.Wide[:b.rows]
		for i := range t[:b.rows] {
			t[i][at], s[i][at], u[i][at] = 0, 0, 0
		}
	}
	if b.method == Linearized {
		b.zero(b.y, l)
	}
}

// zero clears a lane's cells in rows.
func (b *block) zero(rows []kernels.Row, l *lane) {
	for row, at := range b.cells(l) {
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
			if !(math.Abs(t) < b.watch.maxSize[l.index] && math.Abs(s) < b.watch.maxDual[l.index]) {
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

// loadLinear sets c from Target and Q. The rows of A add to it later.
func (b *block) loadLinear(l *lane) error {
	var size float64
	dim, linear, place := b.dim, l.linear, l.place
	for i := range l.Agents {
		a := &l.Agents[i]
		group, at := place.slot(i)
		c, target, q := b.c[group*dim:][:dim], a.Target, a.Q
		for m := range c {
			v := float64((entry(target, m, 0) - entry(q, m, 0)) * linear)
			c[m][at] = v
			size += math.Abs(v)
		}
	}
	for i := 0; l.offLattice && i < b.agents; i++ {
		group, at := place.slot(i)
		for m, alpha := range l.Alpha0[i] {
			b.c[group*dim+m][at] -= float64(alpha * linear)
			size += math.Abs(b.c[group*dim+m][at])
		}
	}
	if b.y == nil && !(size < 1<<30) {
		// The fused step cannot tell that a level is beyond an int32.
		for row, at := range b.cells(l) {
			if !(math.Abs(b.c[row][at]) < 1<<30) {
				return errRange
			}
		}
	}
	return nil
}
