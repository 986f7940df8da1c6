package xstep

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// separable holds the l1 terms and boxes of a block's agents, and a gain that its owner sets.
type separable struct {
	kernels.Separable
	per int // Rows for each group: 1, or Dim if any term varies by coordinate.
}

func newSeparable(b *block.Block) separable {
	s := separable{per: b.PerAgent()}
	n := b.Groups() * s.per
	s.Gain = make([]kernels.Row, n)
	if b.Terms.Has(packed.HasL1) {
		s.L1 = make([]kernels.Row, n)
	}
	if b.Terms.Has(packed.HasBox) {
		s.Lower, s.Upper = make([]kernels.Row, n), make([]kernels.Row, n)
	}
	return s
}

func separableBytes(s *block.Size) float64 {
	return s.PerGroup(4 * block.RowBytes * float64(s.PerAgent()))
}

// loadKinks loads a lane's l1 terms and boxes.
func (s *separable) loadKinks(l *block.Lane) {
	if s.L1 == nil && s.Lower == nil {
		return
	}
	l1, lower, upper := l.L1(), l.Lower(), l.Upper()
	for i := range l.Agents() {
		group, at := l.Slot(i)
		for m := range s.per {
			row := group*s.per + m
			if s.L1 != nil {
				s.L1[row][at] = l1.At(i, m) * l.Linear
			}
			if s.Lower != nil {
				s.Lower[row][at], s.Upper[row][at] = lower.At(i, m)*l.PerUnit, upper.At(i, m)*l.PerUnit
			}
		}
	}
}

// ClosedForm is the x step for objectives that separate by coordinate.
var ClosedForm = &block.Kind{
	New:   func(b *block.Block) block.Part { return &closedForm{b, b.Y(), newSeparable(b)} },
	Bytes: separableBytes,
}

type closedForm struct {
	b *block.Block
	y []kernels.Row
	separable
}

func (c *closedForm) Load(l *block.Lane) error {
	c.loadKinks(l)
	for i := range l.Agents() {
		group, at := l.Slot(i)
		for m := range c.per {
			c.Gain[group*c.per+m][at] = 1 / l.Curvature(i, m, l.Penalty(i))
		}
	}
	return nil
}

func (c *closedForm) Step() {
	c.b.Kernels.Add(c.y, &c.b.U, c.b.C)
	c.b.Kernels.Prox(c.y, &c.Separable)
}
