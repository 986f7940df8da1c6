package wire

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// draws makes uniform numbers that depend only on a problem's seed, the round, their purpose and
// an id: never on the lane, the worker or the back end.
type draws struct {
	b       *block.Block
	purpose uint64
	ids     []kernels.IntRow
	key     *[2]kernels.IntRow
}

// The purposes. Stored seeds depend on these numbers.
const (
	forDither = iota
	forLinks
	purposes
)

// newDraws returns so many rows of draws, whose ids the caller sets.
func newDraws(b *block.Block, purpose uint64, rows int) *draws {
	return &draws{b, purpose, make([]kernels.IntRow, rows), new([2]kernels.IntRow)}
}

// fill sets dst to this round's numbers.
func (d *draws) fill(dst []kernels.Row) {
	for l := range d.b.Running {
		key := random.Key(l.Seed, uint64(d.b.Round(l))*purposes+d.purpose)
		for at := l.First; at < l.First+l.Span(); at++ {
			d.key[0][at], d.key[1][at] = int32(key), int32(key>>32)
		}
	}
	d.b.Kernels.Uniform(dst, d.ids, d.key)
}
