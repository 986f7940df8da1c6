package wire

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// The purposes of draws. Stored seeds depend on these numbers.
const (
	forDither = iota
	forLinks
	purposes

	// No round is late enough to reach these.
	forSleep        = 1 << 62
	forSecondDither = 1 << 63
)

// setKeys sets the key of this round's draws in each running lane. They depend only on a problem's
// seed, the round, their purpose and an id: never on the lane, the worker or the back end.
func setKeys(keys *[2]kernels.IntRow, b *block.Block, purpose uint64) {
	for l := range b.Running {
		key := random.Key(l.Seed, uint64(b.Round(l))*purposes+purpose)
		for at := l.First; at < l.First+l.Span(); at++ {
			keys[0][at], keys[1][at] = int32(key), int32(key>>32)
		}
	}
}

// draws makes some uniform numbers for each agent in each round.
type draws struct {
	b       *block.Block
	purpose uint64
	ids     []kernels.IntRow
	key     *[2]kernels.IntRow
}

// newDraws returns so many draws for each agent.
func newDraws(b *block.Block, purpose uint64, each int) *draws {
	d := &draws{b, purpose, make([]kernels.IntRow, b.Groups()*each), new([2]kernels.IntRow)}
	for row := range d.ids {
		for at := range kernels.Lanes {
			d.ids[row][at] = int32(b.AgentAt(row/each, at)*each + row%each)
		}
	}
	return d
}

// fill sets dst to this round's numbers.
func (d *draws) fill(dst []kernels.Row) {
	setKeys(d.key, d.b, d.purpose)
	d.b.Kernels.Uniform(dst, d.ids, d.key)
}
