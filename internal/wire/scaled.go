package wire

import (
	"fmt"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Scaled is the quantizer of Q-GADMM. It sends the largest size r of an agent's changes as a
// float32, and each change as the nearest of 2**WordBits points that span ±r.
var Scaled = newRule(func(b *block.Block, c Channel) block.Part {
	return &scaled{b, c, b.NewRows(), make([]kernels.Row, b.Groups()), new(kernels.Row)}
}, 2, 0)

type scaled struct {
	b *block.Block
	Channel
	proposal, reaches []kernels.Row
	top               *kernels.Row // The largest code.
}

func (s *scaled) Load(l *block.Lane) error {
	l.Fill(s.top, float64(int64(1)<<l.WordBits-1))
	return nil
}

func (s *scaled) Step() {
	k := s.b.Kernels
	k.Distance(private.Key{}, s.reaches, s.Y, s.T.Wide)
	k.ScaledCode(private.Key{}, s.proposal, s.Y, s.T.Wide, s.reaches, s.top)
	k.Track(s.T.Wide, s.proposal, s.Stats)
}

func (s *scaled) Explain(l *block.Lane) error {
	return fmt.Errorf("word_bits: the run diverged with %d-bit scaled words, or a change does not fit a float32; "+
		"raise word_bits, or scale the data", l.WordBits)
}
