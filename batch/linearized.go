package batch

import "github.com/qbatch/qbatch/kernels"

// linearized is the x step that replaces the smooth terms by their gradient at
// the last unquantized y:
//
//	y = prox((L·y - gradient(y) + u) / (L + penalty))
type linearized struct {
	*block
	separable
	gradient    *gradient
	smoothness  []kernels.Row // L, for each group.
	slope, last []kernels.Row
	minusOne    []kernels.Row
}

func newLinearized(b *block) *linearized {
	return &linearized{
		b, newSeparable(b), newGradient(b, false), make([]kernels.Row, b.groups),
		b.newRows(), b.newRows(), constant(-1),
	}
}

// constant returns a single row with v in every lane.
func constant(v float64) []kernels.Row {
	row := make([]kernels.Row, 1)
	place{mask: kernels.Lanes - 1}.fill(&row[0], v)
	return row
}

func (n *linearized) load(l *lane) error {
	n.loadTerms(l)
	n.gradient.load(l)
	for i := range l.Agents {
		group, at := l.slot(i)
		smoothness := n.gradient.hessians.smoothness(l, i)
		n.smoothness[group][at] = smoothness
		for m := range n.per {
			n.Gain[group*n.per+m][at] = 1 / (smoothness + l.penalty(i))
		}
	}
	for row, at := range n.cells(l) {
		n.last[row][at] = n.y[row][at]
	}
	return nil
}

func (n *linearized) step() {
	n.gradient.at(n.slope, n.last, 0)
	n.k.Add(n.y, &n.u, n.c)
	n.k.AddScaled(n.y, n.smoothness, n.last)
	n.k.AddScaled(n.y, n.minusOne, n.slope)
	n.k.Prox(n.y, &n.Separable)
}

// settling follows y once every agent has moved, because y is part of the state.
type settling struct {
	*linearized
	motion kernels.Stats
	scale  kernels.Row // The largest |y| of the stage so far.
}

func newSettling(n *linearized) *settling {
	n.settling = &settling{linearized: n}
	return n.settling
}

func (s *settling) load(l *lane) error {
	s.scale[l.index] = 0
	return nil
}

func (s *settling) step() {
	s.k.Track(s.last, s.y, &s.motion)
	if s.across {
		gather(&s.motion)
	}
	for i, size := range &s.motion.Size {
		s.scale[i] = max(s.scale[i], size)
	}
}

// tolerance returns the change in y that counts as none.
func (s *settling) tolerance(l *lane) float64 { return l.Tol * s.scale[l.index] }

// settled reports whether a lane's y has stopped moving. It is true if s is nil.
func (s *settling) settled(l *lane) bool {
	return s == nil || s.motion.Moved[l.index] <= s.tolerance(l)
}
