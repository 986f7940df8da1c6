package wire

import (
	"math"

	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/kernels"
)

// Rounding is the quantizer that takes Y to the nearest level or the one below, and that leaves it
// as it is if Delta is 0.
var Rounding = newRule(latticeOn, 0, 0)

// Dithering is the quantizer that rounds up or down at random.
var Dithering = newRule(latticeOn, 1.5, block.NeedsWide|block.Endless)

// Lattice turns Y into the levels T.
type Lattice struct {
	b       *block.Block
	channel Channel
	offsets []kernels.Row // One row for all, or the draws of the dither.
	limit   *kernels.Row
	dither  *draws
}

func latticeOn(b *block.Block, c Channel) block.Part { return NewLattice(b, c) }

// NewLattice returns the quantizer of a channel.
func NewLattice(b *block.Block, c Channel) *Lattice {
	q := &Lattice{b: b, channel: c, offsets: block.Constant(0), limit: new(kernels.Row)}
	if b.Quantizer == packed.Dither {
		q.dither, q.offsets = newDraws(b, c.dither, b.Dim), b.NewRows()
	}
	return q
}

// Load sets a lane's limit and offset.
func (q *Lattice) Load(l *block.Lane) error {
	limit := math.Inf(1)
	if q.b.Limited {
		limit = float64(l.Limit())
	}
	if q.b.Form == block.Narrow {
		limit = min(limit, 1<<30)
	}
	l.Fill(q.limit, limit)
	l.Fill(&q.offsets[0], l.Offset())
	return nil
}

// Step quantizes all of Y.
func (q *Lattice) Step() {
	q.Draw()
	q.Apply(q.channel.T, 0, q.channel.Stats)
}

// Draw makes this round's dither, if there is any.
func (q *Lattice) Draw() {
	if q.dither != nil {
		q.dither.fill(q.offsets)
	}
}

// Apply quantizes the rows of Y from first on into t.
func (q *Lattice) Apply(t *kernels.Levels, first int, stats *kernels.Stats) {
	y, offsets := q.channel.Y[first:first+t.Len()], q.offsets
	if q.dither != nil {
		offsets = offsets[first : first+len(y)]
	}
	if q.b.Form == block.Unquantized {
		q.b.Kernels.Track(t.Wide, y, stats)
	} else {
		q.b.Kernels.Round(t, y, offsets, q.limit, stats)
	}
}
