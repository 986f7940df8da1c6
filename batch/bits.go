package batch

import "github.com/qbatch/qbatch/kernels"

// bitCount adds up the bits on the wire: an Elias gamma code for each change of
// level, or 64 bits for each number if there are no levels.
type bitCount struct {
	*block
	previous []kernels.Row
	latest   *kernels.Row
	total    [kernels.Lanes]int64
}

func newBitCount(b *block) *bitCount {
	b.bits = &bitCount{block: b, latest: new(kernels.Row)}
	if b.form != unquantized {
		b.bits.previous = b.newRows()
	}
	return b.bits
}

func (c *bitCount) load(l *lane) error {
	if c.previous == nil {
		return nil
	}
	if l.fresh() {
		c.zero(c.previous, l)
	} else {
		for row, at := range c.cells(l) {
			c.previous[row][at] = c.t.At(row, at)
		}
	}
	for i := range l.mask + 1 {
		c.total[l.first|i] = 0
	}
	return nil
}

func (c *bitCount) step() {
	if c.previous == nil {
		return
	}
	c.k.Bits(c.latest, &c.t, c.previous)
	for i, bits := range c.latest {
		c.total[i] += int64(bits)
	}
}

// sent returns a lane's bits so far, over all its stages; 0 if c is nil.
func (c *bitCount) sent(l *lane) int64 {
	if c == nil {
		return 0
	}
	rounds := int64(c.clock - l.born)
	if c.previous == nil {
		return 64 * rounds * int64(c.agents*c.dim)
	}
	sum := l.bits
	for i := range l.mask + 1 {
		sum += c.total[l.first|i]
	}
	// The lead-in, and lanes beyond the last agent, have counted a bit for each level.
	cells := int64(c.rows * (l.mask + 1))
	return sum - int64(l.leadIn)*cells - rounds*(cells-int64(c.agents*c.dim))
}
