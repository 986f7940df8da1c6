package batch

import (
	"github.com/qbatch/qbatch/internal/random"
	"github.com/qbatch/qbatch/kernels"
)

// noise draws uniform numbers that depend only on a problem's seed, the round,
// their purpose and what they are for: never on the lane, worker or back end.
type noise struct {
	*block
	purpose uint64
	ids     []kernels.IntRow
	key     *[2]kernels.IntRow
}

// The purposes.
const (
	forDither = iota
	forLinks
	purposes
)

// newDither returns noise for each coordinate of each agent.
func newDither(b *block) *noise {
	n := &noise{b, forDither, make([]kernels.IntRow, b.rows), new([2]kernels.IntRow)}
	for row := range n.ids {
		for at := range kernels.Lanes {
			n.ids[row][at] = int32(b.agentAt(row/b.dim, at)*b.dim + row%b.dim)
		}
	}
	return n
}

// draw fills dst with this round's numbers.
func (n *noise) draw(dst []kernels.Row) {
	for l := range n.running {
		key := random.Key(l.Seed, uint64(n.round(l))*purposes+n.purpose)
		for i := range l.mask + 1 {
			n.key[0][l.first|i], n.key[1][l.first|i] = int32(key), int32(key>>32)
		}
	}
	n.k.Uniform(dst, n.ids, n.key)
}
