package batch

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/kernels"
)

// arm sets up the watch on a new run.
func (b *block) arm(l *lane) {
	w, i := b.watch, l.index
	w.Count[i], w.Due[i], w.Tol[i], w.Scale[i] = 0, float64(l.MaxIter-l.before), 0, 0
	w.Marked[i], w.Mark[i], l.cycle.exact = 0.5, math.NaN(), false // The first iteration sets the mark.
	if !b.cycles() {
		w.Marked[i] = infinity
	}
	// The limits keep every sum of neighbours exact.
	switch b.form {
	case narrow:
		w.MaxSize[i], w.MaxDual[i] = float64(uint32(1<<28)>>bits.Len(uint(l.maxDegree))), 1<<29
	case wide:
		w.MaxSize[i], w.MaxDual[i] = math.Floor(1<<53/float64(max(l.maxDegree, 4)))+1, 1<<51
	case unquantized:
		w.MaxSize[i], w.MaxDual[i], w.Tol[i] = 0x1p990, math.MaxFloat64, l.Tol
	}
}

// inspect is the stopping test.
func (b *block) inspect() {
	if b.across {
		gather(b.stats)
	}
	for flagged := b.k.Watch(b.watch, b.stats) & b.live; flagged != 0; flagged &= flagged - 1 {
		b.examine(&b.lanes[bits.TrailingZeros16(flagged)])
	}
}

// gather puts the stats of a problem that lies across the lanes in the first.
func gather(stats *kernels.Stats) {
	var hash uint32
	for _, h := range &stats.Hash {
		hash += uint32(int64(h))
	}
	stats.Hash[0] = float64(hash)
	for _, row := range [...]*kernels.Row{&stats.Moved, &stats.Size, &stats.Gap, &stats.Dual} {
		// The bits of numbers that are not negative are in the same order, with NaN last.
		var most uint64
		for _, x := range row {
			most = max(most, math.Float64bits(x))
		}
		row[0] = math.Float64frombits(most)
	}
}

// examine ends a lane's run, if it has ended.
func (b *block) examine(l *lane) {
	w, stats, i := b.watch, b.stats, l.index
	size := stats.Size[i]
	if b.limited && finite(size) {
		size = min(size, float64(l.MaxLevel))
	}
	if l.err == nil && !(size < w.MaxSize[i] && stats.Dual[i] < w.MaxDual[i]) {
		l.err = errRange
	}
	still := w.Tol[i] * w.Scale[i]
	switch {
	case l.err != nil:
		b.abandon(l.job, l.err)
	case b.clock == l.born:
		return // It has only led in.
	case b.settles() && stats.Gap[i] <= still && stats.Moved[i] <= still && b.settling.settled(l):
		b.finish(l, Converged)
	case b.cycles() && b.cycled(l):
		b.finish(l, Cycle)
	case b.round(l) == l.MaxIter:
		b.finish(l, MaxIter)
	default:
		return
	}
	l.job = nil
	b.live &^= 1 << i
}
