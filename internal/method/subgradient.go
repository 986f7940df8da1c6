package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/internal/xstep"
)

// subgradient is the quantized distributed subgradient method of Nedić and others. With W the
// mixing matrix I - Laplacian/(largest degree + 1):
//
//	x[i] = Q(project(Σ W[i][j]·x[j] - step·subgradient(x[i])))
//
// It starts with the exchange, which leaves (W - I)·x in S.
func subgradient(s *block.Shape) []*block.Kind {
	return withDitheredMean(s, append([]*block.Kind{wire.Exchange, subgradientKind}, sending(s)...)...)
}

var subgradientKind = &block.Kind{
	New:    func(b *block.Block) block.Part { return &subgradientStep{xstep.NewDescent(b), b} },
	Bytes:  xstep.DescentBytes,
	Traits: block.NeedsWide | block.Endless,
}

type subgradientStep struct {
	xstep.Descent
	b *block.Block
}

func (g *subgradientStep) Step() {
	b, y := g.b, g.b.Y()
	b.Kernels.Add(y, &b.S, b.T.Wide)
	clear(b.S.Wide)
	b.Kernels.AddScaled(y, g.MinusStep, g.Subgradient(b.T.Wide, 0))
	g.Project(y, 0)
}
