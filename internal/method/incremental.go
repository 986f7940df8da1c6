package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/internal/xstep"
	"github.com/qbatch/qbatch/kernels"
)

// incremental is the quantized incremental method of Rabbat and Nowak. In each round one x visits
// the agents in order, whatever the graph:
//
//	x = Q(project(x - step·subgradient(x)))
//
// An agent's T is the x that it last passed on.
func incremental(s *block.Shape) []*block.Kind { return withDitheredMean(s, incrementalKind) }

var incrementalKind = &block.Kind{
	New: func(b *block.Block) block.Part {
		return &incrementalStep{Descent: xstep.NewDescent(b), b: b, lattice: wire.NewLattice(b, wire.First(b))}
	},
	Bytes:  func(s *block.Size) float64 { return xstep.DescentBytes(s) + wire.Dithering.Bytes(s) },
	Traits: block.NeedsWide | block.Endless | block.Sequential,
}

type incrementalStep struct {
	xstep.Descent
	b       *block.Block
	lattice *wire.Lattice
	visit   kernels.Stats
}

func (n *incrementalStep) Load(l *block.Lane) error {
	if err := n.Descent.Load(l); err != nil {
		return err
	}
	return n.lattice.Load(l)
}

func (n *incrementalStep) Step() {
	b := n.b
	n.lattice.Draw()
	b.Stats.Size = kernels.Row{}
	x := b.Of(b.T.Wide, b.Agents-1)
	for agent := range b.Agents {
		y := b.Of(b.Y(), agent)
		copy(y, x)
		b.Kernels.AddScaled(y, n.MinusStep, n.Subgradient(x, agent))
		n.Project(y, agent)
		x = b.Of(b.T.Wide, agent)
		n.lattice.Apply(&kernels.Levels{Wide: x}, agent*b.Dim, &n.visit)
		for i, size := range &n.visit.Size {
			if size > b.Stats.Size[i] {
				b.Stats.Size[i] = size
			}
		}
	}
}
