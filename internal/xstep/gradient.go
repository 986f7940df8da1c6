package xstep

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// gradient evaluates the gradient of the smooth terms of a group's agents, leaving out the
// constant part, which is minus the block's C.
type gradient struct {
	b         *block.Block
	hessians  hessians
	penalized bool          // Include the ADMM's penalty.
	diagonal  []kernels.Row // If no agent is dense.
	dense     []kernels.Row // Packed symmetric matrices, if any is.
	losses    []*lossRows
	scratch   []float64
}

func newGradient(b *block.Block, penalized bool) *gradient {
	g := &gradient{b: b, hessians: newHessians(b), penalized: penalized}
	if b.Terms.Has(packed.HasDense) {
		g.dense = make([]kernels.Row, b.Groups()*kernels.SymLen(b.Dim))
		g.scratch = make([]float64, b.Dim*kernels.Width(b.Dim))
	} else {
		g.diagonal = make([]kernels.Row, b.Groups()*b.PerAgent())
	}
	if b.Terms.Has(packed.HasHuber) {
		g.losses = append(g.losses, newLossRows(b, packed.Huber))
	}
	if b.Terms.Has(packed.HasLogistic) {
		g.losses = append(g.losses, newLossRows(b, packed.Logistic))
	}
	return g
}

func gradientBytes(s *block.Size) float64 {
	bytes := hessianBytes(s) + s.PerGroup(block.RowBytes*float64(s.PerAgent()))
	if s.Terms.Has(packed.HasDense) {
		bytes += symmetricBytes(s)
	}
	for _, loss := range [...]packed.Terms{packed.HasHuber, packed.HasLogistic} {
		if s.Terms.Has(loss) {
			bytes += lossRowsBytes(s)
		}
	}
	return bytes
}

func (g *gradient) load(l *block.Lane) {
	per, size := g.b.PerAgent(), kernels.SymLen(g.b.Dim)
	for i := range l.Agents() {
		group, at := l.Slot(i)
		var penalty float64
		if g.penalized {
			penalty = l.Penalty(i)
		}
		if g.dense != nil {
			g.hessians.addPull(l, i, g.hessians.quadratic(g.scratch, l, i, penalty))
			kernels.PackSym(g.dense[group*size:][:size], at, g.scratch, g.b.Dim, 1)
			continue
		}
		for m := range per {
			g.diagonal[group*per+m][at] = l.Curvature(i, m, penalty)
		}
	}
	for _, rows := range g.losses {
		rows.load(l)
	}
}

// at sets dst to the gradient at y, for the groups from first on that they span.
func (g *gradient) at(dst, y []kernels.Row, first int) {
	b := g.b
	groups := len(y) / b.Dim
	if g.dense != nil {
		size := kernels.SymLen(b.Dim)
		b.Kernels.SymVec(dst, g.dense[first*size:][:groups*size], y, b.Dim)
	} else {
		per := b.PerAgent()
		b.Kernels.Scale(dst, g.diagonal[first*per:][:groups*per], y)
	}
	for _, rows := range g.losses {
		for group := range groups {
			rows.add(b.Of(dst, group), b.Of(y, group), first+group)
		}
	}
}
