package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/wire"
)

// choco is the CHOCO-SGD of Koloskova, Stich and Jaggi, with whole gradients. h is what was sent of y:
//
//	y = x - step·gradient(x)
//	x = prox(y - G·h)
func choco(*block.Shape) []*block.Kind { return gossipKind(newChocoStep, 1, 0) }

type chocoStep struct{ gossip }

func newChocoStep(b *block.Block) block.Part {
	return &chocoStep{newGossip(b, b.NewRows(), wire.First(b))}
}

func (c *chocoStep) Step() {
	b, y := c.b, c.b.Y()
	copy(y, c.x)
	b.Kernels.AddScaled(y, c.MinusStep, c.Gradient(c.x, 0))
	c.send()
	copy(c.x, y)
	b.Kernels.AddScaled(c.x, c.weight, c.disagreement(&b.T))
	c.Prox(c.x)
}
