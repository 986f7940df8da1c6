package batch

import "github.com/qbatch/qbatch/kernels"

// gradient evaluates the gradient of the smooth terms of a group's agents,
// leaving out the constant part, which is minus the block's c.
type gradient struct {
	b         *block
	hessians  hessians
	penalized bool          // Include the ADMM's penalty.
	diagonal  []kernels.Row // If no agent is dense.
	dense     []kernels.Row // Packed symmetric matrices, if any is.
	losses    []*lossRows
	scratch   []float64
}

func newGradient(b *block, penalized bool) *gradient {
	g := &gradient{b: b, hessians: newHessians(b), penalized: penalized}
	if b.terms.has(hasDense) {
		g.dense = make([]kernels.Row, b.groups*kernels.SymLen(b.dim))
		g.scratch = make([]float64, b.dim*kernels.Width(b.dim))
	} else {
		g.diagonal = make([]kernels.Row, b.groups*b.perAgent())
	}
	if b.terms.has(hasHuber) {
		g.losses = append(g.losses, newLossRows(b, Huber))
	}
	if b.terms.has(hasLogistic) {
		g.losses = append(g.losses, newLossRows(b, Logistic))
	}
	return g
}

func (g *gradient) load(l *lane) {
	per, size := g.b.perAgent(), kernels.SymLen(g.b.dim)
	for i := range l.Agents {
		group, at := l.slot(i)
		var penalty float64
		if g.penalized {
			penalty = l.penalty(i)
		}
		if g.dense != nil {
			g.hessians.quadratic(g.scratch, l, i, penalty, true)
			kernels.PackSym(g.dense[group*size:][:size], at, g.scratch, g.b.dim, 1)
			continue
		}
		for m := range per {
			g.diagonal[group*per+m][at] = l.curvature(&l.Agents[i], m, penalty)
		}
	}
	for _, rows := range g.losses {
		rows.load(l)
	}
}

// at sets dst to the gradient at y, for the groups from first on that they span.
func (g *gradient) at(dst, y []kernels.Row, first int) {
	b := g.b
	groups := len(y) / b.dim
	if size := kernels.SymLen(b.dim); g.dense != nil {
		b.k.SymVec(dst, g.dense[first*size:][:groups*size], y, b.dim)
	} else {
		b.k.Scale(dst, g.diagonal[first*b.perAgent():][:groups*b.perAgent()], y)
	}
	for _, rows := range g.losses {
		for group := range groups {
			rows.add(b.of(dst, group), b.of(y, group), first+group)
		}
	}
}
