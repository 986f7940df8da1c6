package batch

import (
	"math"
	"math/bits"

	"github.com/qbatch/qbatch/kernels"
)

// watch holds, for each lane, what makes an iteration worth a closer look.
type watch struct {
	tol, scale       kernels.Row // The gap is at most tol·scale.
	mark             kernels.Row // The hash is this one.
	maxSize, maxDual kernels.Row // A number is not below its limit.
	due              [kernels.Lanes]int
}

// arm sets up the watch on a new run.
func (b *block) arm(l *lane) {
	w, i := &b.watch, l.index
	w.tol[i], w.scale[i], w.mark[i], w.due[i] = 0, 0, math.NaN(), b.clock+1
	l.cycle.restart()
	// The limits keep every sum of neighbours exact.
	switch b.form {
	case narrow:
		w.maxSize[i], w.maxDual[i] = float64(uint32(1<<28)>>bits.Len(uint(l.maxDegree))), 1<<29
	case wide:
		w.maxSize[i], w.maxDual[i] = math.Floor(1<<53/float64(max(l.maxDegree, 4)))+1, 1<<51
	case unquantized:
		w.maxSize[i], w.maxDual[i], w.tol[i] = 0x1p990, math.MaxFloat64, l.Tol
	}
}

// inspect is the stopping test.
func (b *block) inspect() {
	w, stats := &b.watch, b.stats
	if b.across {
		gather(stats)
	}
	for live := b.live; live != 0; live &= live - 1 {
		i := bits.TrailingZeros16(live) & (kernels.Lanes - 1)
		size := stats.Size[i]
		if b.form == unquantized && size > w.scale[i] {
			w.scale[i] = size
		}
		if stats.Gap[i] > w.tol[i]*w.scale[i] && stats.Hash[i] != w.mark[i] &&
			size < w.maxSize[i] && stats.Dual[i] < w.maxDual[i] && b.clock < w.due[i] {
			continue
		}
		b.examine(&b.lanes[i])
	}
}

// gather puts the stats of a problem that lies across the lanes in the first.
func gather(stats *kernels.Stats) {
	var hash uint32
	for i, h := range &stats.Hash {
		hash += uint32(int64(h))
		stats.Moved[0], stats.Size[0] = max(stats.Moved[0], stats.Moved[i]), max(stats.Size[0], stats.Size[i])
		stats.Gap[0], stats.Dual[0] = max(stats.Gap[0], stats.Gap[i]), max(stats.Dual[0], stats.Dual[i])
	}
	stats.Hash[0] = float64(hash)
}

// examine ends a lane's run, or else says when to look at it again.
func (b *block) examine(l *lane) {
	w, stats, i := &b.watch, b.stats, l.index
	size := stats.Size[i]
	if b.limited && finite(size) {
		size = min(size, float64(l.MaxLevel))
	}
	if l.err == nil && !(size < w.maxSize[i] && stats.Dual[i] < w.maxDual[i]) {
		l.err = errRange
	}
	still := w.tol[i] * w.scale[i]
	left := l.MaxIter - b.round(l)
	w.due[i] = b.clock + min(left, math.MaxInt/2)
	switch {
	case l.err != nil:
		b.abandon(l.job, l.err)
	case b.settles() && stats.Gap[i] <= still && stats.Moved[i] <= still && b.settling.settled(l):
		b.finish(l, Converged)
	case b.settles() && b.form != unquantized && !b.lossy && b.cycled(l):
		b.finish(l, Cycle)
	case left == 0:
		b.finish(l, MaxIter)
	default:
		return
	}
	l.job = nil
	b.live &^= 1 << i
}
