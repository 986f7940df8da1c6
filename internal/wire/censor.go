package wire

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Censor follows a quantizer. In round k it holds back the proposal of each agent none of whose
// coordinates would change by CensorThreshold·CensorDecayᵏ. The quantizer's Stats.Moved still tells
// of every proposal, so a run does not converge while one is held back.
var Censor = newRule(func(b *block.Block, c Channel) block.Part {
	return &censor{
		b: b, Channel: c, held: kernels.Levels{Wide: b.NewRows()}, news: make([]kernels.Row, b.Groups()),
		unit: block.Constant(0), threshold: new(kernels.Row),
	}
}, 2, block.NeedsWide)

type censor struct {
	b *block.Block
	Channel
	held       kernels.Levels
	news, unit []kernels.Row
	threshold  *kernels.Row
	spent      [kernels.Lanes]bool // At the mark of a cycle, it could hold nothing back any more.
}

func (c *censor) Load(l *block.Lane) error {
	remember(c.b, l, &c.held, c.T)
	l.Fill(&c.unit[0], l.Unit)
	threshold := l.CensorThreshold
	for range c.b.Round(l) { // The earlier stages of a refinement.
		threshold = decay(threshold, l)
	}
	l.Fill(c.threshold, threshold)
	return nil
}

// decay returns the next round's threshold. It skips the subnormal numbers, which are slow.
func decay(threshold float64, l *block.Lane) float64 {
	if threshold *= l.CensorDecay; threshold < 0x1p-1022 {
		return 0
	}
	return threshold
}

func (c *censor) Step() {
	k := c.b.Kernels
	for l := range c.b.Running {
		l.Fill(c.threshold, decay(c.threshold[l.First], l))
	}
	k.Distance(private.Key{}, c.news, c.T.Wide, c.held.Wide)
	k.Scale(c.news, c.unit, c.news)
	k.Withhold(private.Key{}, c.T.Wide, c.held.Wide, c.news, c.threshold)
}

// Settled matters only off the lattice, and for a custom objective. The limit of such a run is
// estimated from how it slows down, so it must be able to send its smallest changes.
func (c *censor) Settled(l *block.Lane) bool {
	if l.Delta > 0 || !l.Terms.Has(packed.HasCustom) {
		return true
	}
	return c.threshold[l.First] <= 0x1p-52*c.Stats.Size[l.First]
}

func (c *censor) Mark(l *block.Lane) { c.spent[l.First] = c.threshold[l.First] <= l.Delta }

func (c *censor) Repeats(l *block.Lane) bool { return c.spent[l.First] }
