package wire

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Sleep follows a quantizer. It draws which agents are awake, and puts back the levels of the
// others. Outages then cuts their links.
var Sleep = newRule(func(b *block.Block, c Channel) block.Part {
	b.Awake = make([]kernels.Row, b.Groups())
	return &sleep{b, c, kernels.Levels{Wide: b.NewRows()}, newDraws(b, forSleep, 1), new(kernels.Row)}
}, 2.5, block.NeedsWide|block.Random)

type sleep struct {
	b *block.Block
	Channel
	held   kernels.Levels
	draws  *draws
	chance *kernels.Row
}

func (s *sleep) Load(l *block.Lane) error {
	remember(s.b, l, &s.held, s.T)
	l.Fill(s.chance, l.Sleep)
	return nil
}

func (s *sleep) Step() {
	s.draws.fill(s.b.Awake)
	s.b.Kernels.Withhold(private.Key{}, s.T.Wide, s.held.Wide, s.b.Awake, s.chance)
}
