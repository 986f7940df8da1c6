package wire

import (
	"fmt"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// TopK is the quantizer that sends an agent's Keep largest changes, as float32s.
var TopK = newRule(func(b *block.Block, c Channel) block.Part {
	return &topK{b: b, Channel: c, proposal: b.NewRows()}
}, 1, 0)

type topK struct {
	block.Passive
	b *block.Block
	Channel
	proposal []kernels.Row
}

func (t *topK) Step() {
	b := t.b
	b.Kernels.TopK(private.Key{}, t.proposal, t.Y, t.T.Wide, b.Keep, b.Dim)
	b.Kernels.Track(t.T.Wide, t.proposal, t.Stats)
}

func (t *topK) Explain(l *block.Lane) error {
	return fmt.Errorf("keep: the run diverged with %d of %d coordinates in a message, or a change does not fit a float32; "+
		"raise keep, or scale the data", l.Keep, l.Dim())
}
