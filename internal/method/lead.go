package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/kernels"
)

// lead is LEAD, by Liu, Li, Wang, Tang and Yan, with its averaging weight fixed at 1. Without
// quantization it is NIDS. The block holds the dual variable u as S, and h is what was sent of y:
//
//	y = x - step·(gradient(x) + u)
//	c = G·h/2
//	u += c/step
//	x = prox(y - c)
func lead(*block.Shape) []*block.Kind { return gossipKind(newLeadStep, 1, 0) }

type leadStep struct {
	gossip
	one, half, dualGain []kernels.Row // One row each.
}

func newLeadStep(b *block.Block) block.Part {
	return &leadStep{newGossip(b, b.NewRows(), wire.First(b)), block.Constant(1), block.Constant(0), block.Constant(0)}
}

func (n *leadStep) Load(l *block.Lane) error {
	if err := n.gossip.Load(l); err != nil {
		return err
	}
	half := n.weight[0][l.First] / 2
	l.Fill(&n.half[0], half)
	l.Fill(&n.dualGain[0], half/n.MinusStep[0][l.First])
	return nil
}

func (n *leadStep) Step() {
	b, k, y := n.b, n.b.Kernels, n.b.Y()
	slope := n.Gradient(n.x, 0)
	k.AddScaled(slope, n.one, b.S.Wide)
	copy(y, n.x)
	k.AddScaled(y, n.MinusStep, slope)
	n.send()
	pull := n.disagreement(&b.T)
	k.AddScaled(b.S.Wide, n.dualGain, pull)
	copy(n.x, y)
	k.AddScaled(n.x, n.half, pull)
	n.Prox(n.x)
}
