package wire

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/kernels"
)

// Channel is one vector that the agents send.
type Channel struct {
	Y     []kernels.Row   // What they have.
	T     *kernels.Levels // What their neighbours hold of it.
	Stats *kernels.Stats

	dither uint64 // The purpose of its draws.
}

// First returns the channel of a block's own Y and T.
func First(b *block.Block) Channel { return Channel{b.Y(), &b.T, b.Stats, forDither} }

// NewSecond gives a block a second channel, which its Meter counts too.
func NewSecond(b *block.Block) Channel {
	t := b.NewLevels()
	b.Second = &t
	return Channel{b.NewRows(), &t, new(kernels.Stats), forSecondDither}
}

// Rule is a kind of part that has a say in what is sent, and can serve any channel.
type Rule struct {
	block.Kind // On the first channel.
	On         func(*block.Block, Channel) block.Part
}

// newRule returns a rule whose parts take so many rows for each coordinate of each group.
func newRule(on func(*block.Block, Channel) block.Part, rows float64, traits block.Traits) *Rule {
	return &Rule{On: on, Kind: block.Kind{
		New:    func(b *block.Block) block.Part { return on(b, First(b)) },
		Bytes:  func(s *block.Size) float64 { return float64(rows * s.Cells()) },
		Traits: traits,
	}}
}

// remember copies a lane's levels at its start.
func remember(b *block.Block, l *block.Lane, dst, t *kernels.Levels) {
	if l.Fresh() {
		b.ZeroLevels(dst, l)
		return
	}
	for row, at := range b.Cells(l) {
		dst.Set(row, at, t.At(row, at))
	}
}
