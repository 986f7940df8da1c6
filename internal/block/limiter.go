package block

import (
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Limiter clamps narrow levels for a part that rounds as it goes. It does nothing in a block that is
// not Limited.
type Limiter struct {
	b            *Block
	limit, later *kernels.IntRow // For this pass, and from the next on.
}

// NewLimiter returns the limiter of a block.
func NewLimiter(b *Block) Limiter { return Limiter{b, new(kernels.IntRow), new(kernels.IntRow)} }

// Load sets a lane's limit. It spares the lead-in, as a stage of a refinement may start beyond it.
func (c *Limiter) Load(l *Lane) {
	for at := l.First; c.b.Limited && at < l.First+l.Span(); at++ {
		c.limit[at], c.later[at] = 1<<30, int32(min(l.Limit(), 1<<30))
	}
}

// Apply clamps T, and sets Stats.Size.
func (c *Limiter) Apply() {
	if b := c.b; b.Limited {
		b.Kernels.Saturate(private.Key{}, b.T.Narrow, c.limit, b.Stats)
		*c.limit = *c.later
	}
}
