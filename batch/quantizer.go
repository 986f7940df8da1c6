package batch

import (
	"math"

	"github.com/qbatch/qbatch/kernels"
)

// tieGuard makes typed decimals tie as they would on paper: in floating point,
// 0.35/0.1 is 3.4999999999999996.
const tieGuard = 0x1p-30

// offset returns what is added to y before it is rounded down.
func (j *job) offset() float64 {
	if j.Quantizer == Floor {
		return tieGuard
	}
	return 0.5 + tieGuard
}

// quantize returns the level that a run starts from.
func (j *job) quantize(y float64) float64 {
	if j.Delta == 0 {
		return y
	}
	// Beyond 2**22 the guard is lost in rounding, and Floor could drop a level
	// that was saved as a multiple of Delta.
	level := math.Round(y)
	if math.Abs(y-level) > 0x1p-51*math.Abs(y) {
		level = math.Floor(y + j.offset())
	}
	if limit := float64(j.MaxLevel); limit > 0 {
		level = max(min(level, limit), -limit)
	}
	return level
}

// quantizer turns y into the levels t.
type quantizer struct {
	*block
	offsets []kernels.Row // One row for all, or the draws of the dither.
	limit   *kernels.Row
	noise   *noise
}

func newQuantizer(b *block) *quantizer {
	q := &quantizer{block: b, offsets: make([]kernels.Row, 1), limit: new(kernels.Row)}
	if b.dither {
		q.noise = newDither(b)
		q.offsets = b.newRows()
	}
	return q
}

func (q *quantizer) load(l *lane) error {
	limit := infinity
	if q.limited {
		limit = float64(l.MaxLevel)
	}
	if q.form == narrow {
		limit = min(limit, 1<<30)
	}
	l.fill(q.limit, limit)
	l.fill(&q.offsets[0], l.offset())
	return nil
}

func (q *quantizer) step() {
	q.draw()
	q.apply(&q.t, 0, q.stats)
}

// draw makes this round's dither, if there is any.
func (q *quantizer) draw() {
	if q.noise != nil {
		q.noise.draw(q.offsets)
	}
}

// apply quantizes the rows of y from first on into t.
func (q *quantizer) apply(t *kernels.Levels, first int, stats *kernels.Stats) {
	y, offsets := q.y[first:first+t.Len()], q.offsets
	if q.noise != nil {
		offsets = offsets[first : first+len(y)]
	}
	if q.form == unquantized {
		q.k.Track(t.Wide, y, stats)
	} else {
		q.k.Round(t, y, offsets, q.limit, stats)
	}
}
